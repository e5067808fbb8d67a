"""Opening an address with FFmpeg, and ending a read that blocks."""

import ctypes
import errno
import io
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from threading import Event

import av
from av.container import Container, InputContainer

from monitor.errors import InputError, Reason
from monitor.sources import failures
from monitor.sources.track import choose_stream

LIMITS = {"max_pixels": str(failures.MAX_PIXELS)}

_NO_TIMEOUT = -1.0


def open_address(
    url: str,
    layout: str | None,
    options: Mapping[str, str],
    wait_seconds: float,
    read_timeout: float | None,
    stop: Event,
) -> InputContainer:
    deadline = time.monotonic() + wait_seconds
    while (left := deadline - time.monotonic()) > 0 and not stop.is_set():
        try:
            return av.open(
                url,
                "r",
                layout,
                LIMITS | dict(options),
                timeout=(left, read_timeout),
                metadata_errors="replace",
            )
        except av.FFmpegError as error:
            # An interrupted handshake is reported as whatever step it had reached. And RTMP gives
            # up on connecting after five seconds, whatever it is told.
            if time.monotonic() < deadline and error.errno != errno.ETIMEDOUT:
                raise _explain(error, wait_seconds, options) from None
    raise failures.silent(wait_seconds)


def _explain(error: av.FFmpegError, wait_seconds: float, options: Mapping[str, str]) -> InputError:
    if isinstance(error, av.error.InvalidDataError):
        advice = "check the port and the scheme, and that it has a connection to spare"
        if "rtsp_transport" in options:
            # It is also how FFmpeg takes an answer with another transport than it asked for.
            advice += ", or try the other `transport`"
        return InputError(f"the server hung up, or speaks another protocol; {advice}", Reason.ENDED)
    failure = failures.explain(error, wait_seconds, remote=True)
    if failure.reason == Reason.AUTH and "rtsp_transport" in options:
        advice = "if they are right, have the camera offer only an MD5 digest, and no SHA-256"
        return InputError(f"{failure}; {advice}", Reason.AUTH)
    return failure


def duration_of(path: str) -> float | None:
    with (
        suppress(av.FFmpegError),
        av.open(path, "r", "mpegts", LIMITS, metadata_errors="replace") as container,
    ):
        return container.duration / av.time_base if container.duration else None
    return None


def height_of(location: str) -> int | None:
    """Return the shorter side of a file's picture. A pipe or a URL is not opened for this."""
    if not os.path.isfile(location):
        return None
    options = LIMITS | {"protocol_whitelist": "file,crypto", "pattern_type": "none"}
    with (
        suppress(av.FFmpegError, InputError),
        av.open(
            f"file:{os.path.abspath(location)}", "r", None, options, metadata_errors="replace"
        ) as container,
    ):
        stream = choose_stream(container)
        return min(stream.width, stream.height)
    return None


def can_interrupt() -> bool:
    return _timeout_offset() is not None


def interrupt(container: InputContainer) -> None:
    """End, from another thread, a read that has no timeout.

    PyAV's timer takes the GIL several times an RTSP packet, which costs more than decoding
    keyframes, and it has no other way to interrupt. So the timer is left off, and is switched on
    here, in the container's own memory, when a read is overdue.
    """
    if (offset := _timeout_offset()) is not None:
        timeout = ctypes.c_double.from_address(id(container) + offset)
        if timeout.value == _NO_TIMEOUT:
            timeout.value = 0.0


@cache
def _timeout_offset() -> int | None:
    """Find the field: `open_timeout`, `read_timeout` and the start time come just before it."""
    marks, word = (1001.5, 1002.5), ctypes.sizeof(ctypes.c_void_p)
    with av.open(io.BytesIO(bytes(64)), "r", "data", timeout=marks) as container:
        count = Container.__basicsize__ // word
        words = list((ctypes.c_size_t * count).from_address(id(container)))
        pair = [id(container.open_timeout), id(container.read_timeout)]
        for index in range(count - 3):
            offset = (index + 2) * word + ctypes.sizeof(ctypes.c_double)
            if words[index : index + 2] == pair and word == 8:
                found = ctypes.c_double.from_address(id(container) + offset).value
                return offset if found == _NO_TIMEOUT else None
    return None
