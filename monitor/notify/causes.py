"""Why Apprise failed to send. It says only that it did, and its log may quote the address."""

import logging
import smtplib
import ssl
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from requests import Response
from requests.adapters import HTTPAdapter

from monitor.errors import with_its_causes
from monitor.notify.delivery import DeliveryError
from monitor.sources.http_client import network_failure, retry_after


@dataclass
class Attempt:
    failure: DeliveryError | None = None
    """The last refusal or error that was met."""


_attempt: ContextVar[Attempt | None] = ContextVar("attempt", default=None)
_build_response = HTTPAdapter.build_response


@contextmanager
def watched() -> Iterator[Attempt]:
    token = _attempt.set(attempt := Attempt())
    try:
        yield attempt
    finally:
        _attempt.reset(token)


def _noting_refusals(adapter: HTTPAdapter, request: Any, raw: Any) -> Response:
    """Apprise makes its own sessions, so there is no other place for a hook."""
    response = _build_response(adapter, request, raw)
    if (attempt := _attempt.get()) and not response.ok:
        attempt.failure = DeliveryError.of_status(response.status_code, retry_after(response))
    return response


class _NotingErrors(logging.Handler):
    """Apprise logs while it handles an error, so the error itself is at hand."""

    def emit(self, record: logging.LogRecord) -> None:
        if (attempt := _attempt.get()) and isinstance(error := sys.exception(), OSError):
            attempt.failure = DeliveryError(_cause_of(error))


def _cause_of(error: OSError) -> str:
    if isinstance(error, smtplib.SMTPResponseException):
        return f"its mail server answered with status {error.smtp_code}"
    for cause in with_its_causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return "its certificate is not trusted"
        if type(cause) is ssl.SSLError:
            return "it does not speak TLS; check the scheme and the port"
        if isinstance(cause, ConnectionResetError):
            return "it reset the connection"
        if isinstance(cause, TimeoutError):
            return "no answer"
    return f"cannot connect: {str(network_failure(error, 0)).split(';')[0]}"


HTTPAdapter.build_response = _noting_refusals  # type: ignore[assignment]
logging.getLogger("apprise").addHandler(_NotingErrors())
