"""The phrases that messages are made of."""

import re
import time
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

from monitor.alerts.table import words_for
from monitor.config.settings import StreamSettings
from monitor.formatting import printable
from monitor.incidents.incident import Incident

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
        "was {}, and is no longer checked for that",
        "were {}, and are no longer checked for that",
    ),
}
_RECOVERIES = {"down": ("is back", "are back"), "moved": ("is back in place", "are back in place")}


class Fleet(NamedTuple):
    """What a message can say beyond its incidents."""

    streams: Mapping[str, StreamSettings]
    sizes: Mapping[str | None, int]
    """How many streams each site has, on all shards."""
    web_url: str | None = None
    disabled: tuple[StreamSettings, ...] = ()
    has_programmes: Callable[[], bool] = lambda: False

    @property
    def noun(self) -> str:
        """What to call one of them."""
        return "stream" if self.has_programmes() else "camera"


def subject(incidents: list[Incident], fleet: Fleet) -> str:
    sites = {incident.site for incident in incidents}
    site = sites.pop() if len(sites) == 1 else None
    where = f" at {printable(site)}" if site else ""
    if len(incidents) == 1:
        return f"{printable(incidents[0].stream)}{where}"
    size = fleet.sizes.get(site, 0) if site else sum(fleet.sizes.values())
    if len(incidents) > size or incidents[0].ending == "removed":
        return f"{len(incidents)} {fleet.noun}s{where}"
    share = "All" if len(incidents) == size else f"{len(incidents)} of"
    return f"{share} {size} {fleet.noun}s{where}"


def predicate(incidents: list[Incident]) -> str:
    first, is_plural = incidents[0], len(incidents) > 1
    verb, state = printable(words_for(first.alert, first.measure).headline).split(" ", 1)
    if first.ending is None:
        return f"{({'is': 'are', 'has': 'have'}[verb]) if is_plural else verb} {state}"
    if state.startswith("the alert"):
        state = f"under {state}"
    elif first.ending == "recovered" and first.alert in _RECOVERIES:
        return _RECOVERIES[first.alert][is_plural]
    return _ENDINGS[first.ending][is_plural].format(state)


def common_cause(group: list[Incident], fleet: Fleet) -> str:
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


def without_mentions(text: str) -> str:
    return _MENTION.sub("\\g<0>\N{ZERO WIDTH SPACE}", text)


def clock(timestamp: float, now: float) -> str:
    is_today = time.localtime(timestamp)[:3] == time.localtime(now)[:3]
    return time.strftime("%H:%M %Z" if is_today else "%H:%M %Z on %d %B", time.localtime(timestamp))
