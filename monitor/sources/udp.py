"""MPEG-TS in datagrams, bare or in RTP, to this machine or to a multicast group."""

import ipaddress
import socket
from collections.abc import Generator, Iterator
from urllib.parse import parse_qs, urlsplit

from monitor.errors import InputError, system_cause
from monitor.presence import presence
from monitor.sources import failures
from monitor.sources.connector import Connector, Part
from monitor.sources.transport_stream import PACKET, parts_of

_BUFFER_BYTES = 8 << 20
_GATHERING_SECONDS = 0.02
_MOST_AT_ONCE = 4096
_RTP_HEADER = 12


class Udp(Connector):
    def parts(self) -> Generator[Part]:
        try:
            listener = _listen(self._source.bare_url)
        except (OSError, ValueError) as error:
            cause = system_cause(error) if isinstance(error, OSError) else "a wrong localaddr"
            advice = "name an address of this machine or a multicast group, and a free port"
            raise InputError(f"cannot listen there ({cause}); {advice}") from None
        with listener:
            chunks = self._receive(listener)
            yield from parts_of(chunks, self._source.program, self._count_continuity_error)

    def _receive(self, listener: socket.socket) -> Iterator[bytes]:
        """Take datagrams in batches, as waking for each would cost more than decoding."""
        heard_at = presence.running()
        while not self._stop.wait(_GATHERING_SECONDS):
            datagrams: list[bytes] = []
            try:
                while len(datagrams) < _MOST_AT_ONCE:
                    datagrams.append(_payload(listener.recv(1 << 16)))
            except BlockingIOError:
                pass
            if data := b"".join(datagrams):
                heard_at = presence.running()
                yield data
            elif presence.running() - heard_at > self.manner.patience:
                raise failures.silent(self.manner.patience)


def _listen(url: str) -> socket.socket:
    """`?localaddr=` chooses the interface on which a group is joined, as it does for FFmpeg."""
    parts = urlsplit(url)
    family, *_, address = socket.getaddrinfo(
        parts.hostname or "0.0.0.0", parts.port, type=socket.SOCK_DGRAM
    )[0]
    host = ipaddress.ip_address(address[0])
    listener = socket.socket(family, socket.SOCK_DGRAM)
    try:
        listener.setblocking(False)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, host.is_multicast)
        listener.bind(address)
        if host.is_multicast and family == socket.AF_INET:
            interface = parse_qs(parts.query).get("localaddr", ["0.0.0.0"])[0]
            group = host.packed + ipaddress.IPv4Address(interface).packed
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
        elif host.is_multicast:
            listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, host.packed + bytes(4))
    except BaseException:
        listener.close()
        raise
    return listener


def _payload(datagram: bytes) -> bytes:
    """Either scheme takes either kind, as RTP's first byte is never that of MPEG-TS."""
    if len(datagram) < _RTP_HEADER + PACKET or datagram[0] >> 6 != 2:
        return datagram
    start = _RTP_HEADER + 4 * (datagram[0] & 0xF)
    if datagram[0] & 0x10:
        start += 4 + 4 * int.from_bytes(datagram[start + 2 : start + 4])
    payload = datagram[start : len(datagram) - (datagram[-1] if datagram[0] & 0x20 else 0)]
    return payload if len(payload) % PACKET == 0 and payload[:1] == b"\x47" else datagram
