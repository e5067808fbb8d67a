"""The daily summary: what is broken, since when, and what was mended."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from monitor.config.settings import AlertFilter
from monitor.formatting import counted, printable, span
from monitor.incidents.incident import Incident
from monitor.notify.message import Message
from monitor.notify.phrases import Fleet, clock, common_cause, predicate, subject, without_mentions
from monitor.notify.stages import Quiet, takes

_LINES_TO_TRY = (40, 15, 5, 2, 0)
_MOST_NAMED_SINGLY = 3
_LONGEST_NOTE = 100


class Day(NamedTuple):
    since: float
    now: float
    lasting: list[Incident]
    ended: list[Incident]


def summary(
    day: Day,
    alert_filter: AlertFilter,
    fleet: Fleet,
    quiet: Quiet,
    fits: Callable[[Message], bool] = lambda _: True,
) -> Message:
    lasting = [i for i in day.lasting if takes(alert_filter, i)]
    lasting.sort(key=lambda incident: (incident.severity != "critical", incident.start))
    latest = {(i.stream, i.alert): i for i in day.ended if takes(alert_filter, i)}
    for incident in lasting:
        latest.pop((incident.stream, incident.alert), None)
    names = [name for name, s in fleet.streams.items() if alert_filter.takes_stream(name, s.labels)]
    faulty, noun = len({incident.stream for incident in lasting}), fleet.noun
    streams = counted(len(names), noun)
    title = (
        f"Daily summary: {faulty} of {streams} {'has' if faulty == 1 else 'have'} a fault"
        if faulty
        else f"Daily summary: no open incident on {streams}"
    )
    since = clock(day.since, day.now)
    broken = [_broken_line(group, day.now, fleet, quiet) for group in _grouped(lasting)]
    ended = [_ended_line(group, day.now, fleet) for group in _grouped(latest.values())]
    disabled = sum(alert_filter.takes_stream(s.name, s.labels) for s in fleet.disabled)
    snoozed = sum(name in quiet.snoozed for name in names)
    link = fleet.web_url and f"{fleet.web_url}/"
    last_lines = (
        "" if ended else f"Nothing was mended since {since}.",
        f"Snoozed: {counted(snoozed, noun)}." if snoozed else "",
        f"Disabled, and not watched: {counted(disabled, noun)}." if disabled else "",
        link,
    )
    for most in _LINES_TO_TRY:
        lines = _section("Broken", broken, most) + _section(f"Ended since {since}", ended, most)
        body = without_mentions("\n".join(filter(None, [*lines, *last_lines])))
        if fits(message := Message(title, body, "warning" if lasting else "over", link)):
            return message
    return message._replace(body=title)


def _section(heading: str, lines: list[str], most: int) -> list[str]:
    more = [f"- {len(lines) - most} more, on vqmon's pages."] if len(lines) > most else []
    return [f"{heading}:", *(f"- {line}" for line in lines[:most]), *more] if lines else []


def _grouped(incidents: Iterable[Incident]) -> list[list[Incident]]:
    """Many of one kind at one site are one line."""
    groups = defaultdict(list)
    for incident in incidents:
        groups[incident.alert, incident.measure, incident.ending, incident.site].append(incident)
    return [
        part
        for group in groups.values()
        for part in ([group] if len(group) > _MOST_NAMED_SINGLY else [[each] for each in group])
    ]


def _broken_line(group: list[Incident], now: float, fleet: Fleet, quiet: Quiet) -> str:
    first = min(group, key=lambda incident: incident.start)
    line = f"{subject(group, fleet)} {predicate(group)}{common_cause(group, fleet)}"
    line += f", {'the first ' * (len(group) > 1)}since {clock(first.start, now)}"
    line += f" ({span(now - first.start)})."
    if all(incident.acknowledged for incident in group):
        who = f" by {printable(first.operator)}" if first.operator else ""
        note = f' ("{printable(first.note[:_LONGEST_NOTE])}")' if first.note else ""
        line += f" Acknowledged{who}{note}."
    return line + " Its messages are held." * all(map(quiet.holds, group))


def _ended_line(group: list[Incident], now: float, fleet: Fleet) -> str:
    start, end = min(i.start for i in group), max(i.end or now for i in group)
    when = f"at {clock(end, now)} after {span(end - start)}"
    return f"{subject(group, fleet)} {predicate(group)}, {when}."
