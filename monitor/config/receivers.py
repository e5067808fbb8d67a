"""Who is notified, and when not: receivers, maintenance, a heartbeat and a broker.

Their addresses are secrets.
"""

import logging
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import urlsplit

from monitor.alerts.table import ALERTS
from monitor.config import schema
from monitor.config.document import Document, Place
from monitor.config.files import checked_ca_file, read_password
from monitor.config.schedule import Schedule
from monitor.config.settings import (
    AlertFilter,
    Broker,
    Heartbeat,
    Maintenance,
    Receiver,
    StreamSettings,
)
from monitor.errors import UsageError, suggestion
from monitor.sources.address import split_credentials
from monitor.sources.validation import check_url

_BROKER_PORTS = {"mqtt": 1883, "mqtts": 8883}
_PUBLIC_TOPIC = (
    "this names a topic on the public service ntfy.sh, where anyone who knows it gets the "
    "pictures; for your own server write ntfy://HOST/TOPIC, or else ntfys://ntfy.sh/TOPIC"
)


def apprise_service(url: str) -> Any:
    """Return Apprise's client for a URL, or None."""
    import apprise

    # Or its requests would log in with what ~/.netrc has.
    os.environ["NETRC"] = os.devnull
    # Their lines quote the address.
    logger = logging.getLogger("apprise")
    logger.propagate = False
    logger.setLevel(logging.WARNING)
    logging.getLogger("urllib3").setLevel(logging.CRITICAL)
    asset = apprise.AppriseAsset(
        app_id="vqmon",
        app_desc="vqmon",
        app_url="",
        image_url_mask="",
        image_url_logo="",
        image_path_mask=False,
        async_mode=False,
        service_timeout=0,
    )
    return apprise.Apprise.instantiate(url, asset=asset)


def receivers_of(
    document: Document, entries: Sequence[schema.Receiver], streams: Sequence[StreamSettings]
) -> tuple[Receiver, ...]:
    receivers: list[Receiver] = []
    for index, entry in enumerate(entries):
        place, secret = ("notify", index), entry.url or entry.webhook
        if document.has_problem_under(place):
            continue  # An unset variable leaves an empty address, which would be blamed as well.
        if secret is None or (entry.url and entry.webhook):
            document.complain(place, "notify: give either a `url` for Apprise, or a `webhook`")
            continue
        url = secret.get_secret_value().strip()
        try:
            kind = _webhook_kind(url) if entry.webhook else _service_kind(url)
        except UsageError as error:
            document.complain(place, f"notify: {error}")
            continue
        if entry.url and _is_public_by_accident(url):
            document.complain(place, f"notify: {_PUBLIC_TOPIC}")
        receiver = Receiver(
            f"{index + 1} ({kind})",
            url,
            is_webhook=entry.webhook is not None,
            copy_number=sum(other.url == url for other in receivers),
            filter=_filter_of(document, place, entry, streams),
            reminder_seconds=entry.repeat,
            summary_minutes=entry.summary,
        )
        receivers.append(receiver)
    return tuple(receivers)


def maintenance_of(
    document: Document, entries: Sequence[schema.Maintenance], streams: Sequence[StreamSettings]
) -> tuple[Maintenance, ...]:
    windows = []
    for index, entry in enumerate(entries):
        place, schedule = ("maintenance", index), Schedule(entry.days, entry.start, entry.end)
        if schedule.is_always:
            advice = "give `days`, or `from` and `to`; `enabled: false` stops a stream for good"
            document.complain(place, f"maintenance: this window would never end; {advice}")
        windows.append(Maintenance(_filter_of(document, place, entry, streams), schedule))
    return tuple(windows)


def heartbeat_of(document: Document, keys: schema.Heartbeat) -> Heartbeat:
    url = keys.url.get_secret_value().strip()
    try:
        _check_http(url, "it")
    except UsageError as error:
        document.complain(("heartbeat", "url"), f"url: {error}")
    return Heartbeat(url, keys.every)


def _stripped(texts: Sequence[str]) -> tuple[str, ...]:
    return tuple(text.strip() for text in texts)


def _check_http(url: str, subject: str) -> None:
    if not re.match(r"(?i)https?://", url):
        raise UsageError(f"{subject} starts with https:// or http://")
    check_url(url)


def _webhook_kind(url: str) -> str:
    _check_http(url, "a `webhook`")
    return "webhook"


def _service_kind(url: str) -> str:
    service = apprise_service(url)
    if service is None:
        is_http = url.lower().startswith("http")
        advice = (
            "for a plain POST write `webhook:`" if is_http else "write it like ntfys://host/topic"
        )
        raise UsageError(f"Apprise cannot read this address; {advice}")
    return str(service.service_name)


def _is_public_by_accident(url: str) -> bool:
    is_named = re.search(r"(?i)ntfy\.sh|[?&]mode=cloud", url)
    service = apprise_service(url)
    return service.service_name == "ntfy" and service.mode == "cloud" and not is_named


def _filter_of(
    document: Document, place: Place, keys: schema.AlertFilter, streams: Sequence[StreamSettings]
) -> AlertFilter:
    """A slip in a filter would silence a receiver, and nobody would know, so it is checked."""
    labels = {name: _stripped(values) for name, values in keys.labels.items()}
    whole = AlertFilter(
        _stripped(keys.severity), _stripped(keys.alerts), _stripped(keys.streams), labels
    )
    known = dict.fromkeys([*ALERTS, *(rule.name for s in streams for rule in s.plan.rules)])
    for name in (name for name in whole.alerts if name not in known):
        document.complain((*place, "alerts"), f"unknown alert {name!r}; {suggestion(name, known)}")
    owner = "receiver" if isinstance(keys, schema.Receiver) else "window"
    for part in [replace(whole, streams=(name,)) for name in whole.streams] or [whole]:
        alerts = ((s.name, s.labels, r.name, r.severity) for s in streams for r in s.plan.all_rules)
        if not any(part.takes(*alert) for alert in alerts):
            whose = f"of {part.streams[0]!r}" if part.streams else "of any stream"
            document.warn(place, f"no alert {whose} passes this {owner}'s filters")
    return whole


def broker_of(document: Document, keys: schema.Mqtt) -> Broker | None:
    url = keys.url.get_secret_value().strip()
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, parts.port or _BROKER_PORTS[parts.scheme]
    except (KeyError, ValueError):
        host = None
    if not host or parts.scheme not in _BROKER_PORTS:
        document.complain(
            ("mqtt", "url"), "url: write it like mqtt://broker.example:1883, or mqtts://"
        )
        return None
    _, username, password = split_credentials(url)
    return Broker(
        host,
        port,
        parts.scheme == "mqtts",
        keys.username or username,
        read_password(document, keys, ("mqtt",)) or password,
        checked_ca_file(document, keys.ca_file, ("mqtt",)),
        keys.name,
    )
