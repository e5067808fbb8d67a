"""The two ways to a receiver. Neither lets its address into a message or a log."""

import re
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import requests

from monitor.config.receivers import apprise_service
from monitor.config.settings import Receiver
from monitor.errors import InputError
from monitor.incidents.outbox import News
from monitor.notify.message import Message
from monitor.sources.http_client import NoRedirects, network_failure

# A receiver that has taken a message and is slow to say so must not get it again.
_TIMEOUTS = 10.0, 45.0


class DeliveryError(Exception):
    pass


def post_webhook(receiver: Receiver, news: Sequence[News]) -> None:
    incidents = (
        item.incident if item.is_end else item.incident._replace(end=None) for item in news
    )
    body = {"incidents": [incident.record() for incident in incidents]}
    try:
        with (
            NoRedirects() as session,
            session.post(receiver.url, json=body, timeout=_TIMEOUTS, stream=True) as response,
        ):
            status = response.status_code
    except (OSError, ValueError) as error:
        is_slow = isinstance(error, requests.Timeout)
        cause: InputError | str = "no answer" if is_slow else network_failure(error, 0)
        raise DeliveryError(str(cause).split(";")[0]) from None
    if status // 100 != 2:
        raise DeliveryError(f"it answered with HTTP status {status}")


def send_message(receiver: Receiver, message: Message, pictures: Mapping[str, bytes]) -> None:
    import apprise

    service = apprise_service(receiver.url)
    service.socket_read_timeout = max(service.socket_read_timeout, _TIMEOUTS[1])
    if len(pictures) > 1 and service.service_name == "ntfy":
        from monitor.notify.sheet import sheet_of

        pictures = {"pictures.jpg": sheet_of(pictures)}
    # Attachments from memory fail with some services, and others send a file of that name instead.
    with tempfile.TemporaryDirectory(prefix="vqmon-") as folder:
        files = {Path(folder, name): picture for name, picture in pictures.items()}
        try:
            for path, picture in files.items():
                path.write_bytes(picture)
        except OSError:
            files = {}
        attachments = apprise.AppriseAttachment([str(path) for path in files])
        with apprise.Apprise(service, asset=service.asset).notify(
            message.body,
            message.title,
            apprise.NotifyType.WARNING if message.is_trouble else apprise.NotifyType.SUCCESS,
            apprise.NotifyFormat.TEXT,
            attach=attachments if files and service.attachment_support else None,
        ) as result:
            if not result:
                raise DeliveryError(_cause(" ".join(entry.message for entry in result.logs())))


def _cause(logged: str) -> str:
    """Apprise's own words may quote the address, so only their gist is passed on."""
    if status := re.search(r"(?:error|status|code)\W{0,3}([1-5]\d\d)\b", logged, re.I):
        return f"it answered with status {status[1]}"
    return "cannot connect" if "connection" in logged.lower() else "the service did not take it"


def send_test(receiver: Receiver, picture: bytes) -> None:
    if receiver.is_webhook:
        post_webhook(receiver, [])
    else:
        body = f"This is a test, sent at {time.strftime('%H:%M %Z')}. Faults will be told here."
        send_message(receiver, Message("vqmon works", body, False), {"test.jpg": picture})
