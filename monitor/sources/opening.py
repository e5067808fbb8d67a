"""Opening an address with FFmpeg."""

import errno
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from threading import Event

import av
from av.container import InputContainer

from monitor.errors import InputError, Reason
from monitor.sources import failures
from monitor.sources.track import choose_stream

LIMITS = {"max_pixels": str(failures.MAX_PIXELS)}


def open_address(
    url: str,
    layout: str | None,
    options: Mapping[str, str],
    wait_seconds: float,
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
                timeout=(left, wait_seconds),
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
