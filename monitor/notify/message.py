"""News of incidents, in plain words."""

import re
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from monitor.alerts.table import words_for
from monitor.incidents.incident import Incident
from monitor.incidents.outbox import News
from monitor.text import printable, span

_MOST_LINES, _MOST_NAMES = 5, 25
_MENTION = re.compile(r"@(?=everyone|here|channel|all|room)|<(?=[!@])")


class Message(NamedTuple):
    title: str
    body: str
    is_trouble: bool


def compose(news: Sequence[News], now: float) -> Message:
    """Tell how each alert of each stream stands now, however often it came and went."""
    by_alert: defaultdict[tuple[str, str], dict[int, Incident]] = defaultdict(dict)
    for incident, is_end, _ in news:
        told = incident if is_end else incident._replace(end=None)
        by_alert[incident.stream, incident.alert][incident.id] = told
    stories = [list(incidents.values()) for incidents in by_alert.values()]
    stories.sort(key=lambda story: story[-1].end is not None)
    lasting = [story[-1] for story in stories if story[-1].end is None]
    if len(stories) > _MOST_LINES:
        lines = _by_fault([story[-1] for story in stories], now)
    else:
        lines = [_story(story, now) for story in stories]
    if len(stories) == 1 and lasting:
        words = words_for(lasting[0].alert, lasting[0].measure, lasting[0].cause)
        lines += [words.meaning, words.advice]
    title = _title(lasting or [story[-1] for story in stories])
    return Message(
        title, _MENTION.sub("\\g<0>\N{ZERO WIDTH SPACE}", "\n".join(lines)), bool(lasting)
    )


def _title(incidents: list[Incident]) -> str:
    """Services escape a body, but some take a title for markup. So only a plain name goes in."""
    names, first = {incident.stream for incident in incidents}, incidents[0]
    if len(names) > 1:
        alerts = {incident.alert for incident in incidents}
        fault = first.alert if len(alerts) == 1 and not first.measure else "in trouble"
        return f"{len(names)} streams {'recovered' if first.end is not None else fault}"
    name = first.stream if re.fullmatch(r"(?:[^\W_]|[ .,'-]){1,60}", first.stream) else "A stream"
    if first.end is not None:
        return f"{name}: {'the alert' if first.measure else first.alert} is over"
    return f"{name} {'has an alert' if first.measure else _headline(first)}"


def _story(incidents: list[Incident], now: float) -> str:
    last, name = incidents[-1], printable(incidents[-1].stream)
    if last.end is None:
        line = f"{name} {_headline(last)} since {_clock(last.start, now)}."
    else:
        over = f"{name}: {printable(last.alert)} is over since {_clock(last.end, now)}"
        line = f"{over}, after {span(last.end - last.start)}."
    if len(incidents) > 1:
        line += f" It has come {len(incidents)} times since {_clock(incidents[0].start, now)}."
    return line


def _by_fault(incidents: list[Incident], now: float) -> list[str]:
    groups: defaultdict[tuple[str, bool], list[Incident]] = defaultdict(list)
    for incident in incidents:
        groups[incident.alert, incident.end is None].append(incident)
    lines = []
    for (alert, lasts), group in groups.items():
        names = ", ".join(sorted(printable(incident.stream) for incident in group)[:_MOST_NAMES])
        more = f" and {len(group) - _MOST_NAMES} more" * (len(group) > _MOST_NAMES)
        state = f"since {_clock(min(i.start for i in group), now)}" if lasts else "is over"
        lines.append(f"{printable(alert)} {state}, on {len(group)}: {names}{more}.")
    return lines


def _headline(incident: Incident) -> str:
    return printable(words_for(incident.alert, incident.measure).headline)


def _clock(timestamp: float, now: float) -> str:
    is_today = time.localtime(timestamp)[:3] == time.localtime(now)[:3]
    return time.strftime("%H:%M %Z" if is_today else "%d %b %H:%M %Z", time.localtime(timestamp))
