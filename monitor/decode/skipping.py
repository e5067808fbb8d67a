"""Passing over the packets before a time, without decoding them."""

from collections.abc import Iterable, Iterator
from typing import Any

import av

# A stream that never marks a keyframe is decoded after all.
_MOST_HELD_PACKETS = 3000


def early_marked(
    packets: "Iterable[av.Packet[Any]]", seconds: float, tick: float, interval: float
) -> "Iterator[tuple[av.Packet[Any], bool]]":
    """Yield each packet, and whether it comes before the keyframe that the time `seconds` needs."""
    held: list[av.Packet[Any]] = []
    origin, remaining = None, iter(packets)
    for number, packet in enumerate(remaining if seconds > 0 else ()):
        origin = packet.pts if origin is None else origin
        time = number * interval if packet.pts is None else (packet.pts - (origin or 0)) * tick
        if packet.is_keyframe and time <= seconds:
            yield from ((each, True) for each in held)
            held = []
        held.append(packet)
        if time > seconds or len(held) > _MOST_HELD_PACKETS:
            break
    yield from ((each, False) for each in held)
    yield from ((each, False) for each in remaining)
