"""Finding packets in bytes, with the hysteresis of TR 101 290."""

from collections import Counter

from monitor.sources import transport_errors
from monitor.sources.counts import Count
from monitor.sources.transport_stream.packets import PACKET, SYNC

STEPS = PACKET, PACKET + 16
"""From packet to packet. DVB equipment may leave the parity bytes after each."""

_PACKETS_TO_BE_SURE = 4
# Five right sync bytes in a row acquire sync, and two wrong ones lose it.
_PACKETS_TO_ACQUIRE = 5


def first_packet_in(data: bytes) -> int | None:
    """Return where packets begin, if they do. Some origins hide them behind a picture's header."""
    found = _first_and_step(data)
    return found[0] if found else None


def _first_and_step(data: bytes) -> tuple[int, int] | None:
    at = data.find(SYNC)
    while 0 <= at <= len(data) - _PACKETS_TO_BE_SURE * PACKET:
        for step in STEPS:
            marks = data[at : at + _PACKETS_TO_BE_SURE * step : step]
            # A flat grey picture may be made of the very same byte.
            if marks == SYNC * _PACKETS_TO_BE_SURE and data[at + 1 : at + 4] != SYNC * 3:
                return at, step
        at = data.find(SYNC, at + 1)
    return None


class PacketFinder:
    def __init__(self, counts: Counter[Count]) -> None:
        self._counts = counts
        self._rest, self._step = b"", PACKET
        self._in_step: int | None = 0
        """The packets since their start was found, or None during the search for it."""

    def whole_packets(self, chunk: bytes) -> bytes:
        """Return the packets that this chunk completes, without any junk between them."""
        data = self._rest + chunk
        packets: list[bytes] = []
        while len(data) >= self._step:
            if self._in_step is None:
                if (found := _first_and_step(data)) is None:
                    data = data[-_PACKETS_TO_BE_SURE * max(STEPS) :]
                    break
                data, self._step, self._in_step = data[found[0] :], found[1], 0
            step = self._step
            marks = data[: len(data) - len(data) % step : step]
            if right := len(marks) - len(marks.lstrip(SYNC)):
                whole, data = data[: right * step], data[right * step :]
                bare = (whole[at : at + PACKET] for at in range(0, len(whole), step))
                packets += [whole] if step == PACKET else bare
                self._in_step += right
            elif self._in_step < _PACKETS_TO_ACQUIRE:
                self._in_step = None
            elif len(data) == step:
                break  # The next sync byte decides.
            elif data.startswith(SYNC, step):
                self._counts[transport_errors.SYNC_BYTE] += 1
                data = SYNC + data[1:]
            else:
                self._counts[transport_errors.SYNC_BYTE] += 2
                self._counts[transport_errors.SYNC_LOSS] += 1
                self._in_step = None
        self._rest = data
        return b"".join(packets)
