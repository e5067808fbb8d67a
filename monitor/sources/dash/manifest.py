"""A manifest's periods and their representations, each with what it inherits.

No library suits. mpegdash and mpd-parser only turn elements into objects, with XML parsers of
their own that take entities. Neither works out a segment's address or time, which is the work.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple
from urllib.parse import urljoin
from xml.etree.ElementTree import Element

from monitor.errors import InputError
from monitor.sources.dash.properties import is_for_playing, queries_of
from monitor.sources.dash.values import seconds, short, whole
from monitor.sources.safe_xml import parse_xml, prefixes_in, text_at

ROOT_START = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?MPD\b", re.S)

_MOST_PREFIXES = 64
_MOST_PERIODS, _MOST_REPRESENTATIONS = 5000, 50_000
_LONGEST_NAME = 256
# A longer margin would make an encoder's restart look like an outage.
_LEAST_MARGIN_SECONDS, _MOST_MARGIN_SECONDS = 1.0, 6.0
_ADDRESSING = ("SegmentBase", "SegmentList", "SegmentTemplate")
_SHARED = ("contentType", "mimeType", "codecs", "height", "lang")
_REMOTE = "{http://www.w3.org/1999/xlink}href"
_SOUND_CODECS = ("mp4a", "ac-3", "ec-3", "ac-4", "opus", "vorbis", "flac")


def too_long() -> InputError:
    return InputError("the DASH manifest lists too many periods, renditions or segments")


def root_of(body: bytes) -> Element:
    root = parse_xml(body)
    if root is None:
        root = parse_xml(_with_prefixes_declared(body.removeprefix(b"\xef\xbb\xbf")))
    if root is None or root.tag != "MPD":
        raise ValueError
    return root


def _with_prefixes_declared(body: bytes) -> bytes:
    """Players take prefixes that were never declared, so packagers get away with them."""
    if not (start := ROOT_START.match(body)):
        raise ValueError
    before, after = body[: start.end()], body[start.end() :]
    attributes = after.partition(b">")[0]
    used = prefixes_in(body)[:_MOST_PREFIXES]
    missing = (prefix for prefix in used if b"xmlns:" + prefix + b"=" not in attributes)
    return before + b"".join(b' xmlns:%s="%s"' % (prefix, prefix) for prefix in missing) + after


class _Level(NamedTuple):
    """What an element passes down to those within it."""

    bases: tuple[str, ...]
    addressing: tuple[Element, ...] = ()
    is_encrypted: bool = False
    queries: tuple[str, ...] = ()

    def within(self, element: Element) -> "_Level":
        return _Level(
            (*self.bases, text_at(element, "BaseURL")),
            (*self.addressing, *[each for each in element if each.tag in _ADDRESSING][:1]),
            self.is_encrypted or element.find("ContentProtection") is not None,
            (*self.queries, *islice(queries_of(element, self.bases[0]), 4)),
        )


@dataclass(frozen=True)
class Representation:
    id: str
    is_video: bool
    has_sound: bool
    height: int
    bandwidth: int
    language: str
    is_main: bool
    _level: _Level

    @property
    def is_encrypted(self) -> bool:
        return self._level.is_encrypted

    @property
    def query(self) -> str:
        return short("&".join(filter(None, self._level.queries)))

    @property
    def base(self) -> str:
        address = ""
        for part in self._level.bases:
            address = urljoin(address, short(part))
        return short(address)

    @property
    def addressing(self) -> str:
        """The tag of the innermost element that says where its segments are."""
        return self._level.addressing[-1].tag if self._level.addressing else "SegmentBase"

    def attribute(self, name: str) -> str | None:
        stated = (each.get(name) for each in reversed(self._level.addressing))
        return next((value for value in stated if value is not None), None)

    def children(self, path: str) -> list[Element]:
        found = (each.findall(path) for each in reversed(self._level.addressing))
        return next(filter(None, found), [])


class Period(NamedTuple):
    name: str
    start: float
    duration: float
    """In seconds, as `start` is. It is infinite while the period has no end."""
    is_last: bool
    margin: float
    """The seconds that a live segment is given to reach the server, if no timeline lists it."""
    representations: list[Representation]


def periods_of(root: Element, url: str) -> list[Period]:
    elements = [each for each in root.findall("Period") if not _is_remote_and_untimed(each)]
    count = len(root.findall("Period/AdaptationSet/Representation"))
    if len(elements) > _MOST_PERIODS or count > _MOST_REPRESENTATIONS:
        raise too_long()
    timed, end = [], 0.0
    for element in elements:
        stated = seconds(element.get("start"))
        # One that follows a period with no end, and states no start, is only announced.
        if (start := end if stated is None else stated) < math.inf:
            length = seconds(element.get("duration"))
            end = math.inf if length is None else start + length
            timed.append((element, start, end))
    limits = [start for _, start, _ in timed[1:]]
    total = seconds(root.get("mediaPresentationDuration")) or math.inf
    # A cut from a broadcast may keep its period's start, and count its length from there.
    limits.append(total + timed[0][1] if timed and total <= timed[0][1] else total)
    top, margin = _Level((url,)).within(root), _margin_of(root)
    return [
        Period(
            name=element.get("id", str(start)),
            start=start,
            duration=max(min(end, limit) - start, 0),
            is_last=element is timed[-1][0],
            margin=margin,
            representations=list(_representations(element, top.within(element))),
        )
        for (element, start, end), limit in zip(timed, limits, strict=False)
    ]


def stated_length(root: Element) -> float:
    """Return the seconds that the manifest's own periods should fill, or 0 if that is unknown."""
    has_remote = any(each.get(_REMOTE) for each in root.iterfind("Period"))
    return 0 if has_remote else seconds(root.get("mediaPresentationDuration")) or 0


def _is_remote_and_untimed(period: Element) -> bool:
    """It is not fetched, so the next one starts where it would have."""
    is_untimed = not period.get("duration") and not period.get("start")
    return bool(period.get(_REMOTE)) and period.find("AdaptationSet") is None and is_untimed


def _margin_of(root: Element) -> float:
    """Players stay this far behind, so an origin may be nearly as late and harm no viewer."""

    def stated(name: str) -> float | None:
        with suppress(ValueError):
            return seconds(root.get(name))
        return None

    delay = max(stated("suggestedPresentationDelay") or 0, stated("minBufferTime") or 0)
    kept = stated("timeShiftBufferDepth") or math.inf
    return max(min(delay, kept / 2, _MOST_MARGIN_SECONDS), _LEAST_MARGIN_SECONDS)


def _representations(period: Element, above: _Level) -> Iterator[Representation]:
    for group in filter(is_for_playing, period.iterfind("AdaptationSet")):
        level = above.within(group)
        roles = {role.get("value") for role in group.iterfind("Role")}
        shared = {name: group.get(name, "")[:_LONGEST_NAME] for name in _SHARED}
        for element in filter(is_for_playing, group.iterfind("Representation")):
            stated = shared | element.attrib
            if kind := _kind(stated):
                yield Representation(
                    id=stated.get("id", "")[:_LONGEST_NAME],
                    is_video=kind == "video",
                    has_sound=any(codec in stated["codecs"].lower() for codec in _SOUND_CODECS),
                    height=whole(stated["height"]),
                    bandwidth=whole(stated.get("bandwidth")),
                    language=stated["lang"][:_LONGEST_NAME],
                    is_main="main" in roles or (kind == "video" and not roles),
                    _level=level.within(element),
                )


def _kind(stated: dict[str, str]) -> str | None:
    for kind in (stated["contentType"], stated["mimeType"].partition("/")[0]):
        if kind in ("video", "audio", "image", "text"):
            return kind if kind in ("video", "audio") else None
    if stated["codecs"].lower().startswith(_SOUND_CODECS):
        return "audio"
    return "video" if stated["height"] and not stated["mimeType"] else None
