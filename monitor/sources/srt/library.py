"""The few calls of libsrt that receiving needs. Numbers and layouts are those of srt.h 1.5."""

import ctypes
import socket
import sys
from ctypes import byref, c_double, c_int, c_int64
from enum import IntEnum
from functools import cache
from typing import Any, Self

from monitor.errors import InputError

_NAMES = ("libsrt-gnutls.so.1.5", "libsrt.so.1.5")
_LOG_NOTHING = -1
_FAILED = -1
_NOTHING_TO_READ = 6002
_LARGEST_PACKET_BYTES = 1500
_MOST_AT_ONCE = 4096
_LONGEST_OPTION_BYTES = 512
_BACKLOG = 4


class Option(IntEnum):
    RCVSYN = 2
    RCVBUF = 6
    LATENCY = 23
    PASSPHRASE = 26
    CONNTIMEO = 36
    RCVKMSTATE = 41
    RCVLATENCY = 43
    STREAMID = 46
    ENFORCEDENCRYPTION = 53
    IPV6ONLY = 54


class State(IntEnum):
    CONNECTING = 4
    CONNECTED = 5


class Statistics(ctypes.Structure):
    """SRT_TRACEBSTATS. The named fields count from one reading to the next."""

    _fields_ = (
        ("_totals_and_packets", c_int64 * 19),
        ("pktSndLoss", c_int),
        ("pktRcvLoss", c_int),
        ("pktRetrans", c_int),
        ("pktRcvRetrans", c_int),
        ("_acknowledgements", c_int * 4),
        ("_rates_and_delays", c_double * 6),
        ("pktSndDrop", c_int),
        ("pktRcvDrop", c_int),
        # Releases add fields at the end, so there is room to spare.
        ("_rest", c_int64 * 128),
    )


@cache
def _libraries() -> tuple[ctypes.CDLL, ctypes.PyDLL]:
    """Return libsrt twice. The second keeps the GIL, which costs more to hand over than a read."""
    for name in _NAMES:
        try:
            library = ctypes.CDLL(name)
        except OSError:
            continue
        library.srt_setloglevel(_LOG_NOTHING)
        library.srt_startup()
        return library, ctypes.PyDLL(name)
    raise InputError("SRT needs libsrt 1.5; install it, on Debian or Ubuntu as libsrt1.5-gnutls")


class Socket:
    """No call waits. One that fails raises OSError, with libsrt's number for the cause."""

    def __init__(self, handle: int | None = None) -> None:
        self._srt, self._quick = _libraries()
        self._handle = self._checked(self._srt.srt_create_socket()) if handle is None else handle
        self._buffer = ctypes.create_string_buffer(_LARGEST_PACKET_BYTES)
        # An accepted socket has its listener's options, and takes none once it is broken.
        if handle is None:
            self.set(Option.RCVSYN, False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._srt.srt_close(self._handle)

    def set(self, option: Option, value: int | str) -> None:
        data = value.encode() if isinstance(value, str) else bytes(c_int(value))
        self._checked(self._srt.srt_setsockflag(self._handle, option, data, len(data)))

    def get(self, option: Option) -> bytes:
        value, size = (
            ctypes.create_string_buffer(_LONGEST_OPTION_BYTES + 1),
            c_int(_LONGEST_OPTION_BYTES + 1),
        )
        self._checked(self._srt.srt_getsockflag(self._handle, option, value, byref(size)))
        return value.raw[: size.value]

    def call(self, family: int, address: tuple[Any, ...]) -> None:
        packed = _sockaddr(family, address)
        self._checked(self._srt.srt_connect(self._handle, packed, len(packed)))

    def listen(self, family: int, address: tuple[Any, ...]) -> None:
        if family == socket.AF_INET6:
            self.set(Option.IPV6ONLY, True)
        packed = _sockaddr(family, address)
        self._checked(self._srt.srt_bind(self._handle, packed, len(packed)))
        self._checked(self._srt.srt_listen(self._handle, _BACKLOG))

    def accept(self) -> "Socket | None":
        handle = self._srt.srt_accept(self._handle, None, None)
        return None if handle == _FAILED else Socket(handle)

    @property
    def state(self) -> int:
        return int(self._srt.srt_getsockstate(self._handle))

    @property
    def rejection(self) -> int:
        return int(self._srt.srt_getrejectreason(self._handle))

    def read(self) -> bytes | None:
        """Return all that is due, or None once the connection is over."""
        packets: list[bytes] = []
        receive, handle, buffer = self._quick.srt_recvmsg, self._handle, self._buffer
        view = memoryview(buffer)
        while len(packets) < _MOST_AT_ONCE:
            if (size := receive(handle, buffer, _LARGEST_PACKET_BYTES)) <= 0:
                if not packets and self._quick.srt_getlasterror(None) != _NOTHING_TO_READ:
                    return None
                break
            packets.append(view[:size].tobytes())
        return b"".join(packets)

    def take_statistics(self) -> Statistics:
        """A broken connection gives zeros."""
        statistics = Statistics()
        self._quick.srt_bstats(self._handle, byref(statistics), True)
        return statistics

    def _checked(self, result: int) -> int:
        if result == _FAILED:
            raise OSError(self._srt.srt_getlasterror(None), "libsrt failed")
        return result


def _sockaddr(family: int, address: tuple[Any, ...]) -> bytes:
    host, port = socket.inet_pton(family, address[0]), int(address[1]).to_bytes(2)
    if family == socket.AF_INET:
        rest = port + host + bytes(8)
    else:
        rest = port + bytes(4) + host + int(address[3]).to_bytes(4, sys.byteorder)
    return family.to_bytes(2, sys.byteorder) + rest
