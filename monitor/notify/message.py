"""News of incidents, in plain words."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Literal, NamedTuple
from urllib.parse import urlencode

from monitor.alerts.table import words_for
from monitor.formatting import printable, span
from monitor.incidents.incident import Incident
from monitor.incidents.outbox import DueMessage
from monitor.notify.phrases import Fleet, clock, common_cause, predicate, subject, without_mentions

Urgency = Literal["critical", "warning", "over"]

_MOST_DESCRIBED_SINGLY = 3
_NAMES_TO_TRY = (25, 10, 3, 0)
_REMINDER = "Nobody has acknowledged this. Doing so stops these reminders."


class Message(NamedTuple):
    title: str
    body: str
    urgency: Urgency
    link: str | None = None


_Story = list[Incident]
"""The incidents of one alert of one stream. The last says how it stands now."""


def compose(
    due: Sequence[DueMessage],
    now: float,
    fleet: Fleet,
    fits: Callable[[Message], bool] = lambda _: True,
    lasting: Collection[Incident] = (),
) -> Message:
    """Say how each alert of each stream stands now, as fully as fits.

    `lasting` has the open incidents, so that "3 of 45 are down" does not hide earlier ones.
    """
    by_alert: defaultdict[tuple[str, str], dict[int, Incident]] = defaultdict(dict)
    for incident, is_end, *_ in due:
        by_alert[incident.stream, incident.alert][incident.id] = (
            incident if is_end else incident.as_it_began()
        )
    stories = sorted(
        (list(each.values()) for each in by_alert.values()), key=lambda s: _order(s[-1])
    )
    latest = [story[-1] for story in stories]
    groups: defaultdict[tuple[object, ...], list[Incident]] = defaultdict(list)
    for incident in latest:
        groups[incident.alert, incident.measure, incident.ending, incident.site].append(incident)
    title, link = _title(list(groups.values()), fleet), _link(latest, fleet)
    is_reminder = all(item.is_reminder for item in due)
    title = f"Reminder: {title}" if is_reminder else title
    last_lines = _REMINDER if is_reminder else None, link
    totals = [(group, _total(group, lasting)) for group in groups.values()]
    bodies = [
        [_group_line(group, now, fleet, most) + total for group, total in totals]
        for most in _NAMES_TO_TRY
    ]
    if len(stories) <= _MOST_DESCRIBED_SINGLY and (len(stories) == 1 or len(groups) > 1):
        bodies.insert(
            0, [line for story in stories for line in _story_lines(story, now, len(stories) == 1)]
        )
    bodies += [
        [*bodies[-1][:count], "There is more on vqmon's pages."]
        for count in (10, 3, 1)
        if count < len(groups)
    ]
    messages = (
        Message(
            without_mentions(title),
            without_mentions("\n".join([*lines, *filter(None, last_lines)])),
            _urgency(latest[0]),
            link,
        )
        for lines in bodies
    )
    return next(
        filter(fits, messages),
        Message(without_mentions(title), without_mentions(title), _urgency(latest[0]), link),
    )


def _order(incident: Incident) -> tuple[bool, bool]:
    return incident.end is not None, incident.severity != "critical"


def _urgency(incident: Incident) -> Urgency:
    return (
        "over"
        if incident.end is not None
        else "critical"
        if incident.severity == "critical"
        else "warning"
    )


def _title(groups: list[list[Incident]], fleet: Fleet) -> str:
    lasting = [group for group in groups if group[0].end is None]
    named = lasting or groups
    if len(named) == 1:
        return f"{subject(named[0], fleet)} {predicate(named[0])}"
    incidents = list({incident.stream: incident for group in named for incident in group}.values())
    if len({(group[0].alert, group[0].ending) for group in named}) == 1:
        return f"{subject(incidents, fleet)} {predicate(incidents)}"
    verb = "has" if len(incidents) == 1 else "have"
    if lasting:
        return f"{subject(incidents, fleet)} {verb} faults"
    has_recovered = all(group[0].ending == "recovered" for group in named)
    state = "recovered" if has_recovered else "incidents that have ended"
    return f"{subject(incidents, fleet)} {verb} {state}"


def _story_lines(story: _Story, now: float, is_alone: bool) -> list[str]:
    last = story[-1]
    line = f"{subject([last], Fleet({}, {}))} {predicate([last])}. {_times([last], now)}"
    if len(story) > 1:
        line += f" It has happened {len(story)} times since {clock(story[0].start, now)}."
    if last.end is not None:
        return [line]
    words = words_for(last.alert, last.measure, last.cause)
    return [line, words.meaning, words.advice] if is_alone else [f"{line} {words.meaning}"]


def _group_line(group: list[Incident], now: float, fleet: Fleet, most_names: int) -> str:
    line = f"{subject(group, fleet)} {predicate(group)}{common_cause(group, fleet)}."
    line += f" {_times(group, now)}"
    if len(group) == 1 or not most_names or (line.startswith("All ") and len(group) > most_names):
        return line
    names = sorted(printable(incident.stream) for incident in group)
    more = f" and {len(names) - most_names} more" * (len(names) > most_names)
    return f"{line} They are {', '.join(names[:most_names])}{more}."


def _total(group: list[Incident], lasting: Collection[Incident]) -> str:
    """Count the earlier faults of this kind at this site too, if there are any."""
    first = group[0]
    if len(group) == 1 or first.end is not None:
        return ""
    alike = (i for i in lasting if (i.alert, i.site) == (first.alert, first.site))
    count = len({incident.stream for incident in (*group, *alike)})
    return f" With earlier faults, {count} {predicate(group)} in all." * (count > len(group))


def _times(incidents: Iterable[Incident], now: float) -> str:
    start = min(incident.start for incident in incidents)
    ends = [incident.end for incident in incidents if incident.end is not None]
    if not ends:
        return f"It began at {clock(start, now)}."
    return f"The incident lasted {span(max(ends) - start)}, and ended at {clock(max(ends), now)}."


def _link(latest: list[Incident], fleet: Fleet) -> str | None:
    if not fleet.web_url:
        return None
    if len(latest) == 1:
        return f"{fleet.web_url}/incidents/{latest[0].id}"
    sites = {incident.site for incident in latest}
    site = sites.pop() if len(sites) == 1 else None
    return f"{fleet.web_url}/incidents{'?' + urlencode({'label': f'site:{site}'}) if site else ''}"
