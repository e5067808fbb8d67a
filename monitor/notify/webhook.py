"""Posting incidents as JSON."""

from collections.abc import Sequence

import requests

from monitor.errors import InputError
from monitor.incidents.outbox import DueMessage
from monitor.notify.delivery import ANSWER_SECONDS, CONNECT_SECONDS, DeliveryError
from monitor.sources.http_client import network_failure, retry_after
from monitor.sources.http_session import NoRedirects


def post_webhook(url: str, due: Sequence[DueMessage], notice: str | None = None) -> None:
    incidents = (item.incident if item.is_end else item.incident.as_it_began() for item in due)
    body: dict[str, object] = {"incidents": [incident.record() for incident in incidents]}
    if any(item.is_reminder for item in due):
        body["reminder"] = True
    if notice:
        body["notice"] = notice
    call("POST", url, body)


def call(method: str, url: str, body: object = None) -> None:
    """Anything but a 2xx answer raises DeliveryError."""
    timeouts = CONNECT_SECONDS, ANSWER_SECONDS
    try:
        with (
            NoRedirects() as session,
            session.request(method, url, json=body, timeout=timeouts, stream=True) as response,
        ):
            status, wait = response.status_code, retry_after(response)
    except (OSError, ValueError) as error:
        is_slow = isinstance(error, requests.Timeout)
        cause: InputError | str = "no answer" if is_slow else network_failure(error, 0)
        raise DeliveryError(str(cause).split(";")[0]) from None
    if status // 100 != 2:
        raise DeliveryError.of_status(status, wait)
