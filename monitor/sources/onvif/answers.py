"""Reading a camera's answers. What is missing or malformed is left out, and raises nothing."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from monitor.sources.safe_xml import text_at
from monitor.sources.source import Rendition

_SCOPE = "onvif://www.onvif.org/"
_TIME_FIELDS = ("Year", "Month", "Day", "Hour", "Minute", "Second")


class Profile(NamedTuple):
    token: str
    input: str
    """Names the sensor, or the channel of a recorder."""
    width: int
    height: int
    is_jpeg: bool
    can_turn: bool
    bounds: str = ""
    """Which part of the sensor it shows."""


class Identity(NamedTuple):
    name: str = ""
    model: str = ""
    can_move: bool = False

    @classmethod
    def of_scopes(cls, scopes: Iterable[str]) -> "Identity":
        pairs = [unquote(s.removeprefix(_SCOPE)).partition("/")[::2] for s in scopes]
        first = dict(reversed(pairs))
        can_move = any(kind == "type" and text.lower() == "ptz" for kind, text in pairs)
        return cls(first.get("name", "").strip(), first.get("hardware", "").strip(), can_move)


def utc_time(answer: Element) -> float | None:
    try:
        year, month, day, hour, minute, second = (
            int(text_at(answer, f".//UTCDateTime/*/{name}")) for name in _TIME_FIELDS
        )
        return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + min(second, 60)
    except (ValueError, OverflowError):
        return None


def service_addresses(answer: Element) -> dict[str, str]:
    """Return each service's address by its namespace."""
    return {text_at(each, "Namespace"): text_at(each, "XAddr") for each in answer.iter("Service")}


def profiles(answer: Element) -> list[Profile]:
    """Read those with video, from Media or Media2. Media leaves out an encoder of H.265."""
    found = []
    for each in answer.iter("Profiles"):
        source = _first(each, "VideoSourceConfiguration", "Configurations/VideoSource")
        encoder = _first(each, "VideoEncoderConfiguration", "Configurations/VideoEncoder")
        # Media2 describes every encoder, so a profile without one gives no video.
        is_empty = each.find("Configurations") is not None and not len(encoder)
        if each.get("token") and len(source) + len(encoder) and not is_empty:
            sides = (text_at(encoder, f"Resolution/{side}") for side in ("Width", "Height"))
            width, height = (
                int(text) if text.isdecimal() and len(text) < 7 else 0 for text in sides
            )
            is_jpeg = "JPEG" in text_at(encoder, "Encoding").upper()
            token, sensor = each.attrib["token"], text_at(source, "SourceToken")
            # A fixed camera with a motor zoom has this section too, but nothing on panning.
            steering = _first(each, "PTZConfiguration", "Configurations/PTZ")
            can_turn = any("Tilt" in setting.tag for setting in steering)
            box = _first(source, "Bounds")
            bounds = " ".join(box.get(side, "") for side in ("x", "y"))
            found.append(Profile(token, sensor, width, height, is_jpeg, can_turn, bounds))
    return found


def channels(every: Iterable[Profile]) -> list[list[Profile]]:
    by_input: dict[str, list[Profile]] = {}
    for profile in every:
        by_input.setdefault(profile.input, []).append(profile)
    return list(by_input.values())


def views(every: Iterable[Profile]) -> list[Profile]:
    """Return the best profile of each sensor, or of each part of one that is a view of its own."""
    by_view: dict[tuple[str, str], list[Profile]] = {}
    for profile in every:
        by_view.setdefault((profile.input, profile.bounds), []).append(profile)
    return [chosen(each, "highest") for each in by_view.values()]


def chosen(channel: list[Profile], rendition: Rendition) -> Profile:
    """Motion JPEG comes last, as it costs the network far more. Of equals, the first is taken."""
    video = [profile for profile in channel if not profile.is_jpeg] or channel
    sized = [profile for profile in video if profile.height] or video
    if rendition == "lowest":
        return min(sized, key=lambda profile: profile.width * profile.height)
    if isinstance(rendition, int):
        return min(sized, key=lambda profile: abs(profile.height - rendition))
    # A first profile with no encoder is the main one, in a codec that Media cannot describe.
    return max(sized, key=lambda p: p.width * p.height) if video[0].height else video[0]


def _first(parent: Element, *paths: str) -> Element:
    return next((each for path in paths for each in parent.iterfind(path)), Element(""))
