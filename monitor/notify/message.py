"""News of incidents, in plain words."""

import re
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, NamedTuple
from urllib.parse import urlencode

from monitor.alerts.table import words_for
from monitor.config.settings import StreamSettings
from monitor.incidents.incident import Incident
from monitor.incidents.outbox import News
from monitor.text import printable, span

Urgency = Literal["critical", "warning", "over"]

_MOST_TOLD_SINGLY = 3
_NAMES_TO_TRY = (25, 10, 3, 0)
_MENTION = re.compile(r"@(?=everyone|here|channel|all|room)|<(?=[!@])")
_OF_A_HOST = {
    "connection refused": "refuses connections",
    "no video": "does not answer",
    "access denied": "denies access",
    "the host's name is unknown": "is not a known name",
}
# What became of an incident, of one stream and of several. The gap is for "blurry" or the like.
_ENDINGS = {
    "recovered": ("is no longer {}", "are no longer {}"),
    "accepted": (
        "was {}, which is now accepted as normal",
        "were {}, which is now accepted as normal",
    ),
    "reset": (
        "was {}, and its baseline has been reset",
        "were {}, and their baselines have been reset",
    ),
    "removed": ("was {}, and is no longer watched", "were {}, and are no longer watched"),
    "switched_off": (
        "was {}, and that alert is now switched off",
        "were {}, and that alert is now switched off",
    ),
}
_RECOVERIES = {"down": ("is back", "are back"), "moved": ("is back in place", "are back in place")}


class Message(NamedTuple):
    title: str
    body: str
    urgency: Urgency
    link: str | None = None


class Fleet(NamedTuple):
    """What a message can say beyond its incidents."""

    streams: Mapping[str, StreamSettings]
    sizes: Mapping[str | None, int]
    """How many streams each site has, on all shards."""
    web_url: str | None = None


_Story = list[Incident]
"""The incidents of one alert of one stream. The last says how it stands now."""


def compose(
    news: Sequence[News], now: float, fleet: Fleet, fits: Callable[[Message], bool] = lambda _: True
) -> Message:
    """Tell how each alert of each stream stands now, as fully as fits."""
    by_alert: defaultdict[tuple[str, str], dict[int, Incident]] = defaultdict(dict)
    for incident, is_end, _ in news:
        by_alert[incident.stream, incident.alert][incident.id] = (
            incident if is_end else incident.as_it_began()
        )
    stories = sorted(
        (list(each.values()) for each in by_alert.values()), key=lambda s: _order(s[-1])
    )
    latest = [story[-1] for story in stories]
    groups: defaultdict[tuple[object, ...], list[Incident]] = defaultdict(list)
    for incident in latest:
        groups[incident.alert, incident.measure, incident.ending, _site(incident)].append(incident)
    title, link = _title(list(groups.values()), fleet), _link(latest, fleet)
    bodies = [[_group_line(g, now, fleet, most) for g in groups.values()] for most in _NAMES_TO_TRY]
    if len(stories) <= _MOST_TOLD_SINGLY and (len(stories) == 1 or len(groups) > 1):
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
            _defused(title),
            _defused("\n".join([*lines, *filter(None, [link])])),
            _urgency(latest[0]),
            link,
        )
        for lines in bodies
    )
    return next(
        filter(fits, messages), Message(_defused(title), _defused(title), _urgency(latest[0]), link)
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
    told = lasting or groups
    if len(told) == 1:
        return f"{_subject(told[0], fleet)} {_predicate(told[0])}"
    incidents = list({incident.stream: incident for group in told for incident in group}.values())
    if len({(group[0].alert, group[0].ending) for group in told}) == 1:
        return f"{_subject(incidents, fleet)} {_predicate(incidents)}"
    verb = "has" if len(incidents) == 1 else "have"
    if lasting:
        return f"{_subject(incidents, fleet)} {verb} faults"
    has_recovered = all(group[0].ending == "recovered" for group in told)
    state = "recovered" if has_recovered else "incidents that have ended"
    return f"{_subject(incidents, fleet)} {verb} {state}"


def _subject(incidents: list[Incident], fleet: Fleet) -> str:
    sites = {_site(incident) for incident in incidents}
    site = sites.pop() if len(sites) == 1 else None
    where = f" at {printable(site)}" if site else ""
    if len(incidents) == 1:
        return f"{printable(incidents[0].stream)}{where}"
    size = fleet.sizes.get(site, 0) if site else sum(fleet.sizes.values())
    if len(incidents) > size or incidents[0].ending == "removed":
        return f"{len(incidents)} cameras{where}"
    return f"{'All' if len(incidents) == size else f'{len(incidents)} of'} {size} cameras{where}"


def _predicate(incidents: list[Incident]) -> str:
    first, is_plural = incidents[0], len(incidents) > 1
    verb, state = printable(words_for(first.alert, first.measure).headline).split(" ", 1)
    if first.ending is None:
        return f"{({'is': 'are', 'has': 'have'}[verb]) if is_plural else verb} {state}"
    if state.startswith("the alert"):
        state = f"under {state}"
    elif first.ending == "recovered" and first.alert in _RECOVERIES:
        return _RECOVERIES[first.alert][is_plural]
    return _ENDINGS[first.ending][is_plural].format(state)


def _story_lines(story: _Story, now: float, is_alone: bool) -> list[str]:
    last = story[-1]
    line = f"{_subject([last], Fleet({}, {}))} {_predicate([last])}. {_times([last], now)}"
    if len(story) > 1:
        line += f" It has happened {len(story)} times since {_clock(story[0].start, now)}."
    if last.end is not None:
        return [line]
    words = words_for(last.alert, last.measure, last.cause)
    return [line, words.meaning, words.advice] if is_alone else [f"{line} {words.meaning}"]


def _group_line(group: list[Incident], now: float, fleet: Fleet, most_names: int) -> str:
    line = (
        f"{_subject(group, fleet)} {_predicate(group)}{_cause(group, fleet)}. {_times(group, now)}"
    )
    if len(group) == 1 or not most_names or (line.startswith("All ") and len(group) > most_names):
        return line
    names = sorted(printable(incident.stream) for incident in group)
    more = f" and {len(names) - most_names} more" * (len(names) > most_names)
    return f"{line} They are {', '.join(names[:most_names])}{more}."


def _cause(group: list[Incident], fleet: Fleet) -> str:
    """Give the cause that most of them have, and the host if they share one."""
    cause, count = Counter(incident.short_cause for incident in group).most_common(1)[0]
    hosts = {stream.host if (stream := fleet.streams.get(i.stream)) else None for i in group}
    host = hosts.pop() if len(hosts) == 1 and len(group) > 1 else None
    if group[0].end is not None or not cause or 2 * count <= len(group):
        return f", all on {host}" if host else ""
    does = next((words for start, words in _OF_A_HOST.items() if cause.startswith(start)), None)
    if host and does:
        return f": {host} {does}"
    return f", all on {host}: {cause}" if host else f": {cause}"


def _times(incidents: Iterable[Incident], now: float) -> str:
    start = min(incident.start for incident in incidents)
    ends = [incident.end for incident in incidents if incident.end is not None]
    if not ends:
        return f"It began at {_clock(start, now)}."
    return f"That was at {_clock(max(ends), now)}, after {span(max(ends) - start)}."


def _link(latest: list[Incident], fleet: Fleet) -> str | None:
    if not fleet.web_url:
        return None
    if len(latest) == 1:
        return f"{fleet.web_url}/incidents/{latest[0].id}"
    sites = {_site(incident) for incident in latest}
    site = sites.pop() if len(sites) == 1 else None
    return f"{fleet.web_url}/incidents{'?' + urlencode({'label': f'site:{site}'}) if site else ''}"


def _site(incident: Incident) -> str | None:
    return incident.labels.get("site")


def _defused(text: str) -> str:
    return _MENTION.sub("\\g<0>\N{ZERO WIDTH SPACE}", text)


def _clock(timestamp: float, now: float) -> str:
    is_today = time.localtime(timestamp)[:3] == time.localtime(now)[:3]
    return time.strftime("%H:%M %Z" if is_today else "%H:%M %Z on %d %B", time.localtime(timestamp))
