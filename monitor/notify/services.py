"""Sending a message through Apprise, to one target of a service at a time."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, unquote_plus

from monitor.config.receivers import apprise_service
from monitor.notify.causes import watched
from monitor.notify.delivery import ANSWER_SECONDS, DeliveryError
from monitor.notify.message import Message, Urgency

_TARGET_LISTS = ("topics", "targets", "channels")
# These take the text and its pictures in one request, so either all of it arrives or nothing.
_ALL_AT_ONCE = ("ntfy", "E-Mail", "JSON", "Form", "XML", "Pushover")
# These would ring once for each picture.
_ONE_PICTURE = ("ntfy", "Pushover")
_PRIORITIES: dict[str, tuple[str, dict[Urgency, str]]] = {
    "ntfy": ("priority", {"critical": "high", "warning": "default", "over": "low"}),
    "Pushover": ("priority", {"critical": "high", "warning": "normal", "over": "moderate"}),
    "Gotify": ("priority", {"critical": "high", "warning": "normal", "over": "low"}),
    "E-Mail": ("+X-Priority", {"critical": "1", "warning": "3", "over": "5"}),
}
# An ntfy server takes this much as it comes, which is less than Apprise allows it.
_NTFY_BYTES = 4096
# Room for the markup that joins a title to its text.
_MARGIN = 16
_NOT_TAKEN = "nothing was sent; the address may name no valid topic or recipient"


class Photo(NamedTuple):
    file_name: str
    caption: str
    jpeg: bytes


def count_targets(url: str) -> int:
    """Apprise reports one failure for all of its targets, so each is sent to on its own."""
    service = apprise_service(url)
    return max(
        len(getattr(service, name, None) or [None]) for name in _target_lists(service) or ("",)
    )


def _target_lists(service: Any) -> list[str]:
    return [name for name in _TARGET_LISTS if isinstance(vars(service).get(name), list)][:1]


class Service:
    def __init__(self, url: str, target: int) -> None:
        self._url, self._target = url, target
        self._plain = apprise_service(url)

    def fits(self, message: Message) -> bool:
        service, text = self._plain, f"{message.title}\n{message.body}"
        most = _NTFY_BYTES if service.service_name == "ntfy" else service.body_maxlen
        lines = service.body_max_line_count
        size = len(self._as_markup(text).encode()) + _MARGIN
        return size <= most and (not lines or text.count("\n") < lines)

    def send(self, message: Message, photos: Sequence[Photo]) -> bool:
        """Return whether the pictures were taken too. Once the text is there, nothing is raised."""
        name = self._plain.service_name
        if not photos or not self._plain.attachment_support:
            self._notify(message, ())
            return True
        if name in _ONE_PICTURE:
            from monitor.notify.sheet import sheet_of

            photos = [Photo("pictures.jpg", "", sheet_of([(p.caption, p.jpeg) for p in photos]))]
        if name not in _ALL_AT_ONCE:
            self._notify(message, ())
        try:
            self._notify(
                message if name in _ALL_AT_ONCE else message._replace(title="", body=""), photos
            )
        except DeliveryError as error:
            if name in _ALL_AT_ONCE:
                if error.status is None and name != "E-Mail":
                    raise
                self._notify(message, ())
            return False
        return True

    def _as_markup(self, text: str) -> str:
        from apprise import NotifyFormat
        from apprise.conversion import convert_between

        formats = self._plain.notify_format
        formats = formats if isinstance(formats, tuple) else (formats,)
        if NotifyFormat.TEXT in formats:
            return text
        return str(convert_between(NotifyFormat.TEXT, formats[0], text))

    def _service_for(self, message: Message) -> Any:
        """What the user's own address says of priority or of a link comes first."""
        url, name = self._url, self._plain.service_name
        key, values = _PRIORITIES.get(name, ("", {}))
        if key and "priority=" not in url.lower():
            url += f"{'&' if '?' in url else '?'}{key}={values[message.urgency]}"
        service = apprise_service(url)
        if name == "ntfy":
            service.click = service.click or (message.link and _unescaped(message.link))
        for each in _target_lists(service):
            targets = sorted(getattr(service, each), key=str)
            setattr(service, each, targets[self._target : self._target + 1])
        service.socket_read_timeout = max(service.socket_read_timeout, ANSWER_SECONDS)
        return service

    def _notify(self, message: Message, photos: Sequence[Photo]) -> None:
        import apprise

        service = self._service_for(message)
        kinds = {"critical": "failure", "warning": "warning", "over": "success"}
        # Apprise escapes a title only where it joins it to the text.
        title = self._as_markup(message.title) if service.title_maxlen > 0 else message.title
        # Attachments from memory fail with some services, and others send a file of that name.
        with tempfile.TemporaryDirectory(prefix="vqmon-") as folder:
            paths = [str(Path(folder, photo.file_name)) for photo in photos]
            try:
                for path, photo in zip(paths, photos, strict=True):
                    Path(path).write_bytes(photo.jpeg)
            except OSError:
                paths = []
            with (
                watched() as attempt,
                apprise.Apprise(service, asset=service.asset).notify(
                    message.body,
                    title,
                    apprise.NotifyType(kinds[message.urgency]),
                    apprise.NotifyFormat.TEXT,
                    attach=apprise.AppriseAttachment(paths) if paths else None,
                ) as result,
            ):
                if not result:
                    raise attempt.failure or DeliveryError(_NOT_TAKEN)


def _unescaped(link: str) -> str:
    """Apprise escapes ntfy's link itself, even a % that is there, but never & or #."""
    address, _, query = link.partition("?")
    can_be_written = query and not re.search("%2[36]", query)
    return unquote(address) + (f"?{unquote_plus(query)}" if can_be_written else "")
