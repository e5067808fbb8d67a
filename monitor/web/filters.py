"""What a request asks to be shown. A wrong parameter raises UsageError."""

import re
import time
from collections.abc import Iterable, Mapping
from datetime import date, datetime

from flask import g, request

from monitor.config.values import parse_duration
from monitor.daemon.daemon import Daemon
from monitor.daemon.worker import Worker
from monitor.errors import UsageError
from monitor.incidents import watched
from monitor.incidents.archive import Query
from monitor.web.periods import chosen_period

_LONGEST_PAGE = 1000


def chosen_labels() -> list[list[str]]:
    """Return the name and the text of each `label=NAME:VALUE`."""
    pairs = [re.split("[:=]", text, maxsplit=1) for text in request.args.getlist("label") if text]
    if any(len(pair) != 2 for pair in pairs):
        raise UsageError("label: write it like site:depot")
    return pairs


def has_chosen_labels(labels: Mapping[str, str]) -> bool:
    if "labels" not in g:
        g.labels = chosen_labels()
    return all(labels.get(name) == text for name, text in g.labels)


def chosen_workers(daemon: Daemon) -> list[Worker]:
    return [w for w in daemon.supervisor.workers.values() if has_chosen_labels(w.settings.labels)]


def configured_labels(daemon: Daemon) -> dict[str, Mapping[str, str]]:
    """Return the labels of every stream, be it disabled or on another shard."""
    settings = daemon.settings
    return {
        **settings.elsewhere,
        **{s.name: s.labels for s in settings.streams + settings.disabled},
    }


def is_chosen(stream: str, labels: Mapping[str, str]) -> bool:
    names = _chosen_names()
    return (not names or stream in names) and has_chosen_labels(labels)


def label_choices(daemon: Daemon) -> list[str]:
    """Those of the past too, as a report may be about a site that is gone."""
    every = [*configured_labels(daemon).values(), *watched.past_labels(daemon.dispatcher.database)]
    return sorted(label_texts(every))


def label_texts(every: Iterable[Mapping[str, str]]) -> set[str]:
    return {f"{name}:{text}" for labels in every for name, text in labels.items()}


def incident_query(limit: int) -> Query:
    state = request.args.get("open", "").lower()
    if state not in ("", "true", "false"):
        raise UsageError("open: write true or false")
    return Query(
        _chosen_names() or None,
        request.args.get("alert") or None,
        moment("since"),
        moment("until"),
        state == "true" if state else None,
        _count("before"),
        min(_count("limit") or limit, _LONGEST_PAGE),
        chosen_labels(),
        [period.span for key in ("period", "day") if (period := chosen_period(key))],
    )


def moment(name: str) -> float | None:
    """Read Unix time, a date and time, or how long ago."""
    text = request.args.get(name, "").strip()
    try:
        if re.fullmatch(r"\d{1,12}(\.\d+)?", text):
            return float(text)
        if re.match(r"\d{4}-", text):
            return datetime.fromisoformat(text).timestamp()
        return time.time() - parse_duration(text) if text else None
    except (ValueError, OverflowError, OSError):
        raise UsageError(
            f"{name}: write Unix time, a date like 2026-03-01, or an age like 7d"
        ) from None


def month(name: str) -> date | None:
    """Read `2026-03` as its first day."""
    text = request.args.get(name, "").strip()
    if text and not re.fullmatch(r"2\d{3}-(0?[1-9]|1[0-2])", text):
        raise UsageError(f"{name}: write it like 2026-03")
    return date(int(text[:4]), int(text[5:]), 1) if text else None


def _chosen_names() -> list[str]:
    return [name for name in request.args.getlist("stream") if name]


def _count(name: str) -> int | None:
    text = request.args.get(name, "")
    if text and not re.fullmatch(r"[0-9]{1,18}", text):
        raise UsageError(f"{name}: write a whole number")
    return int(text) if text else None
