"""Keyframes that arrive in pieces."""

from collections.abc import Iterator
from typing import Any

import av

_MOST_PIECES = 128


def joined(packets: "Iterator[av.Packet[Any]]") -> "Iterator[av.Packet[Any]]":
    """Put each keyframe together again.

    Some RTSP servers, GStreamer's among them, repeat the parameter sets before each slice of a
    keyframe. FFmpeg then takes each slice for a frame, and every keyframe would seem damaged.
    """
    pieces: list[av.Packet[Any]] = []
    for packet in packets:
        is_same_frame = pieces and packet.is_keyframe and pieces[-1].pts in (None, packet.pts)
        if pieces and (not is_same_frame or len(pieces) == _MOST_PIECES):
            yield _whole(pieces)
            pieces = []
        if packet.is_keyframe:
            pieces.append(packet)
        else:
            yield packet


def _whole(pieces: "list[av.Packet[Any]]") -> "av.Packet[Any]":
    if len(pieces) == 1:
        return pieces[0]
    whole, last = av.Packet(b"".join(map(bytes, pieces))), pieces[-1]
    whole.pts, whole.dts, whole.is_keyframe = last.pts, last.dts, True
    return whole
