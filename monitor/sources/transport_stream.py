"""MPEG-TS, cut wherever its tracks change.

A splice or a restart may move the tracks to other PIDs. PyAV knows only those that it found at
the start, so each stretch gets a demuxer of its own.
"""

from collections.abc import Callable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from monitor.errors import InputError, Reason
from monitor.sources.connector import Part
from monitor.sources.feed import Feed

PACKET = 188
_SYNC = b"\x47"
_PACKETS_TO_BE_SURE = 4
_PAT, _PADDING = 0, 0x1FFF
_LONGEST_SECTION = 1024


class _Program(NamedTuple):
    pids: frozenset[int]
    tracks: tuple[tuple[int, int], ...]
    """The type and PID of each."""


def first_packet_in(data: bytes) -> int | None:
    """Return where packets begin, if they do. Some origins hide them behind a picture's header."""
    at = data.find(_SYNC)
    while 0 <= at <= len(data) - _PACKETS_TO_BE_SURE * PACKET:
        marks = data[at : at + _PACKETS_TO_BE_SURE * PACKET : PACKET]
        # A flat grey picture may be made of the very same byte.
        if marks == _SYNC * _PACKETS_TO_BE_SURE and data[at + 1 : at + 4] != _SYNC * 3:
            return at
        at = data.find(_SYNC, at + 1)
    return None


def parts_of(
    chunks: Iterator[bytes], program: int | None, on_loss: Callable[[], None] = lambda: None
) -> Iterator[Part]:
    """`on_loss` is called for each break in a PID's continuity counter."""
    for _, stretch in groupby(_Cutter(program, on_loss).cut(chunks), key=itemgetter(0)):
        feed = Feed(data for _, data in stretch)
        yield Part(feed, layout="mpegts", is_a_piece=True)
        if feed.failure:
            raise feed.failure


class _Cutter:
    def __init__(self, program: int | None, on_loss: Callable[[], None]) -> None:
        self._wanted = program
        self._on_loss = on_loss
        self._stretch = 0
        self._table_pids = {_PAT}
        self._programs: dict[int, _Program] = {}
        self._gathered: dict[int, list[bytes]] = {}
        self._tables: dict[int, tuple[bytes, bytes]] = {}
        """Each table's section, and the packets that carried it."""
        self._counters: dict[int, int] = {}

    def cut(self, chunks: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
        """Yield whole packets with the number of their stretch, and something for each chunk."""
        rest = b""
        for chunk in chunks:
            data, rest = _whole_packets(rest + chunk)
            yield from self._sort(data)

    def _sort(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        start, counters, tables = 0, self._counters, b""
        headers = zip(data[1::PACKET], data[2::PACKET], data[3::PACKET], strict=True)
        for at, (high, low, flags) in zip(range(0, len(data), PACKET), headers, strict=True):
            pid = (high & 0x1F) << 8 | low
            if flags & 0x10:
                last, counters[pid] = counters.get(pid), flags
                # A packet may be sent twice.
                if last is not None and (flags - last) & 0xF > 1:
                    self._check_loss(pid, data[at : at + PACKET])
            if pid in self._table_pids and self._has_new_tracks(pid, data[at : at + PACKET]):
                yield self._stretch, tables + self._of_the_program(data[start:at])
                self._stretch, start = self._stretch + 1, at + PACKET
                tables = b"".join(self._tables[known][1] for known in sorted(self._tables))
        yield self._stretch, tables + self._of_the_program(data[start:])

    def _check_loss(self, pid: int, packet: bytes) -> None:
        is_announced = packet[3] & 0x20 and packet[4] and packet[5] & 0x80
        if pid != _PADDING and not is_announced and self._is_wanted(pid):
            self._on_loss()

    def _is_wanted(self, pid: int) -> bool:
        if self._wanted is None or pid == _PAT:
            return True
        program = self._programs.get(self._wanted)
        return pid in (program.pids if program else self._table_pids)

    def _of_the_program(self, data: bytes) -> bytes:
        if self._wanted is None:
            return data
        packets = (data[at : at + PACKET] for at in range(0, len(data), PACKET))
        return b"".join(packet for packet in packets if self._is_wanted(_pid_at(packet, 1)))

    def _has_new_tracks(self, pid: int, packet: bytes) -> bool:
        if packet[1] & 0x40:
            self._gathered[pid] = []
        if (packets := self._gathered.get(pid)) is None:
            return False
        packets.append(packet)
        section = _section_in(packets)
        if section is None and len(packets) * PACKET < 2 * _LONGEST_SECTION:
            return False
        del self._gathered[pid]
        known = self._tables.get(pid, (b"", b""))[0]
        if not section or section == known or len(section) < 12 or _checksum(section):
            return False
        if section[0] == (0 if pid == _PAT else 2):
            self._tables[pid] = section, b"".join(packets)
            return self._read_programs(section) if pid == _PAT else self._read_tracks(pid, section)
        return False

    def _read_programs(self, section: bytes) -> bool:
        entries = range(8, len(section) - 7, 4)
        pids = {int.from_bytes(section[at : at + 2]): _pid_at(section, at + 2) for at in entries}
        pids.pop(0, None)
        is_whole = section[7] == 0
        if self._wanted is not None and self._wanted not in pids and is_whole:
            numbers = ", ".join(map(str, sorted(pids))) or "none"
            raise InputError(f"it has no program {self._wanted}, but {numbers}", Reason.NOT_FOUND)
        wanted = (pid for number, pid in pids.items() if self._wanted in (None, number))
        self._table_pids = {_PAT, *wanted} | (set() if is_whole else self._table_pids)
        self._tables = {pid: t for pid, t in self._tables.items() if pid in self._table_pids}
        return False

    def _read_tracks(self, pid: int, section: bytes) -> bool:
        number, tracks = int.from_bytes(section[3:5]), []
        at = 12 + _length_at(section, 10)
        while at + 5 <= len(section) - 4:
            tracks.append((section[at], _pid_at(section, at + 1)))
            at += 5 + _length_at(section, at + 3)
        pids = frozenset([pid, _pid_at(section, 8), *(pid for _, pid in tracks)])
        before = self._programs.get(number)
        is_renumbered = not before and self._programs and len(self._table_pids) == 2
        if is_renumbered and self._wanted is None:
            before = self._programs.popitem()[1]
        self._programs[number] = _Program(pids, tuple(tracks))
        has_changed = before is not None and before.tracks != tuple(tracks)
        if has_changed:
            self._counters.clear()
        return has_changed and self._wanted in (None, number)


def _whole_packets(data: bytes) -> tuple[bytes, bytes]:
    """Return the packets without any junk between them, and what is left over."""
    packets = []
    while len(data) >= PACKET:
        marks = data[: len(data) - len(data) % PACKET : PACKET]
        in_step = (len(marks) - len(marks.lstrip(_SYNC))) * PACKET
        packets.append(data[:in_step])
        data = data[in_step:]
        if len(data) >= PACKET:
            if (at := first_packet_in(data)) is None:
                return b"".join(packets), data[-_PACKETS_TO_BE_SURE * PACKET :]
            data = data[at:]
    return b"".join(packets), data


def _section_in(packets: list[bytes]) -> bytes | None:
    """Return the section that the first packet starts, once all of it is there."""
    payload = b"".join(p[5 + p[4] :] if p[3] & 0x20 else p[4:] for p in packets)
    section = payload[1 + payload[0] :] if payload else b""
    length = 3 + _length_at(section, 1)
    return section[:length] if len(section) >= length else None


def _pid_at(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 2]) & 0x1FFF


def _length_at(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 2]) & 0xFFF


def _checksum(section: bytes) -> int:
    """Return MPEG-2's CRC, which is 0 for a sound section."""
    crc = 0xFFFFFFFF
    for byte in section:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1) ^ 0x104C11DB7 if crc & 0x80000000 else crc << 1
    return crc
