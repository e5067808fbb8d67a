"""MPEG-TS out of RTP datagrams, in the order in which they were sent."""

from monitor.sources.transport_stream import PACKET, STEPS

_HEADER_BYTES = 12
_MPEG_TS_TYPE = 33
_WRAP = 1 << 16
# How long a missing datagram is waited for. Networks swap datagrams by milliseconds.
_WINDOW_SECONDS = 0.2
# The first to come may have overtaken this many.
_OVERTAKEN_AT_START = 64
# So many old numbers and no new one, for longer than the window, are a sender that started again.
_OLD_AT_RESTART = 16


class Sequencer:
    """Bare datagrams pass as they are, as either scheme takes either kind."""

    def __init__(self) -> None:
        self._sender: bytes | None = None
        self._next = 0
        self._held: dict[int, tuple[float, bytes]] = {}
        """By sequence number, in the order of their arrival."""
        self._old: list[tuple[float, bytes]] = []

    def add(self, datagram: bytes, now: float) -> list[bytes]:
        """Return the payloads that are ready. `now` is when the datagram came."""
        if (payload := _payload(datagram)) is None:
            return [*self.flush(), datagram] if self._held else [datagram]
        number, sender = int.from_bytes(datagram[2:4]), datagram[8:12]
        ready = self.overdue(now) if sender == self._sender else self.flush()
        if sender != self._sender:
            self._sender, self._next = sender, (number - _OVERTAKEN_AT_START) % _WRAP
        if self._lead_of(number) < _WRAP // 2:
            self._old.clear()
            self._held.setdefault(number, (now, payload))
            return ready + self._in_order()
        self._old.append((now, payload))
        if len(self._old) >= _OLD_AT_RESTART and now - self._old[0][0] > _WINDOW_SECONDS:
            ready += self.flush() + [each for _, each in self._old]
            self._next, self._old = (number + 1) % _WRAP, []
        return ready

    def overdue(self, now: float) -> list[bytes]:
        """Give up on those that have been missing for too long, and return what follows them."""
        ready = []
        while self._held and now - next(iter(self._held.values()))[0] > _WINDOW_SECONDS:
            self._next = min(self._held, key=self._lead_of)
            ready += self._in_order()
        return ready

    def flush(self) -> list[bytes]:
        return self.overdue(float("inf"))

    def _lead_of(self, number: int) -> int:
        return (number - self._next) % _WRAP

    def _in_order(self) -> list[bytes]:
        ready = []
        while self._next in self._held:
            ready.append(self._held.pop(self._next)[1])
            self._next = (self._next + 1) % _WRAP
        return ready


def _payload(datagram: bytes) -> bytes | None:
    """Return None if it is not RTP, whose first byte is never that of MPEG-TS."""
    if len(datagram) < _HEADER_BYTES + PACKET or datagram[0] >> 6 != 2:
        return None
    start = _HEADER_BYTES + 4 * (datagram[0] & 0xF)
    if datagram[0] & 0x10:
        start += 4 + 4 * int.from_bytes(datagram[start + 2 : start + 4])
    payload = datagram[start : len(datagram) - (datagram[-1] if datagram[0] & 0x20 else 0)]
    is_marked = payload[:1] == b"\x47" or datagram[1] & 0x7F == _MPEG_TS_TYPE
    is_whole = any(len(payload) % step == 0 for step in STEPS)
    return payload if payload and is_whole and is_marked else None
