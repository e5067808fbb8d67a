"""The stages between an incident and its message. Time is an argument, and nothing here waits.

due -> unless_quiet -> gathered -> as_messages
               reminders ----------^
"""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from monitor.config.schedule import last_time_it_was
from monitor.config.settings import AlertFilter, Maintenance
from monitor.incidents.incident import Incident
from monitor.incidents.outbox import DueMessage

# News is gathered until none has come for a moment, as a switch takes many cameras with it.
_LULL_SECONDS, _LONGEST_GATHERING_SECONDS = 4.0, 20.0
_MOST_IN_A_MESSAGE = 2000
# A reminder that is nearly due goes with one that is, so that the phone rings once.
_NEARLY_DUE_SHARE = 0.9


def takes(alert_filter: AlertFilter, incident: Incident) -> bool:
    return alert_filter.takes(incident.stream, incident.labels, incident.alert, incident.severity)


class Quiet(NamedTuple):
    """What holds messages back at one moment."""

    snoozed: Collection[str] = ()
    maintenance: tuple[AlertFilter, ...] = ()
    now: float = math.inf

    @classmethod
    def at(cls, now: float, snoozed: Collection[str], windows: Iterable[Maintenance]) -> "Quiet":
        open_now = tuple(each.filter for each in windows if each.schedule.window_at(now))
        return cls(snoozed, open_now, now)

    def holds(self, incident: Incident) -> bool:
        return (
            incident.stream in self.snoozed
            or (incident.end is None and incident.is_waiting(self.now))
            or any(takes(each, incident) for each in self.maintenance)
        )


def unless_quiet(due: Iterable[DueMessage], quiet: Quiet) -> list[DueMessage]:
    """What is held stays in the outbox, so a fault that lasts is sent afterwards."""
    return [item for item in due if not quiet.holds(item.incident)]


def gathered(
    due: list[DueMessage], now: float, is_more_coming: Callable[[], bool]
) -> list[DueMessage]:
    """Return nothing while more of the same may yet arrive."""
    ages = [now - item.due for item in due]
    if not due or max(ages) >= _LONGEST_GATHERING_SECONDS:
        return due
    return [] if min(ages) < _LULL_SECONDS or is_more_coming() else due


def reminders(
    notified: Iterable[tuple[Incident, float]], period: float, quiet: Quiet, now: float
) -> list[DueMessage]:
    """`notified` has the open incidents, each with when the receiver last heard of it."""
    waits = [(i, now - at) for i, at in notified if not i.acknowledged and not quiet.holds(i)]
    if not any(wait >= period for _, wait in waits):
        return []
    due = (incident for incident, wait in waits if wait >= _NEARLY_DUE_SHARE * period)
    return [DueMessage(incident, False, now, is_reminder=True) for incident in due]


def is_summary_due(minutes: int, last_sent: float, now: float) -> bool:
    """One that was missed, as vqmon was not running, is sent late."""
    return last_sent < last_time_it_was(minutes, now)


def as_messages(
    due: Sequence[DueMessage], again: Sequence[DueMessage], *, is_webhook: bool
) -> list[list[DueMessage]]:
    """A webhook gets starts and ends apart. Reminders are always a message of their own."""
    due = due[:_MOST_IN_A_MESSAGE]
    parts = [[n for n in due if n.is_end == end] for end in (False, True)] if is_webhook else [due]
    return [list(part) for part in (*parts, again[:_MOST_IN_A_MESSAGE]) if part]
