"""What a request asks to be shown. A wrong parameter raises UsageError."""

import re
import time
from collections.abc import Iterable
from datetime import datetime

from flask import request

from monitor.config.values import parse_duration
from monitor.daemon.daemon import Daemon
from monitor.daemon.worker import Worker
from monitor.errors import UsageError
from monitor.incidents.archive import Query

_LONGEST_PAGE = 1000


def chosen_workers(daemon: Daemon) -> list[Worker]:
    """Apply each `label=NAME:VALUE`."""
    pairs = [re.split("[:=]", text, maxsplit=1) for text in request.args.getlist("label") if text]
    if any(len(pair) != 2 for pair in pairs):
        raise UsageError("label: write it like site:depot")
    workers = daemon.supervisor.workers.values()
    return [w for w in workers if all(w.settings.labels.get(name) == text for name, text in pairs)]


def chosen_streams(daemon: Daemon) -> list[str] | None:
    names = [name for name in request.args.getlist("stream") if name]
    if not any(request.args.getlist("label")):
        return names or None
    labelled = [worker.settings.name for worker in chosen_workers(daemon)]
    return [name for name in labelled if not names or name in names]


def labels_in(workers: Iterable[Worker]) -> list[str]:
    return sorted({f"{name}:{text}" for w in workers for name, text in w.settings.labels.items()})


def incident_query(daemon: Daemon, limit: int) -> Query:
    state = request.args.get("open", "").lower()
    if state not in ("", "true", "false"):
        raise UsageError("open: write true or false")
    return Query(
        chosen_streams(daemon),
        request.args.get("alert") or None,
        moment("since"),
        moment("until"),
        state == "true" if state else None,
        _count("before"),
        min(_count("limit") or limit, _LONGEST_PAGE),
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


def _count(name: str) -> int | None:
    text = request.args.get(name, "")
    if text and not re.fullmatch(r"[0-9]{1,18}", text):
        raise UsageError(f"{name}: write a whole number")
    return int(text) if text else None
