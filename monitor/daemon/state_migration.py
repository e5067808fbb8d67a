"""What an earlier release stored of a stream, in today's terms. It is worked out once."""

import json
import re
from collections.abc import Collection, Sequence

from monitor.config.load import free_name
from monitor.config.settings import StreamSettings
from monitor.daemon.pictures import StoredPicture
from monitor.daemon.setting import digest
from monitor.measures.shared.area import Area, Shares
from monitor.measures.shared.picture import Picture
from monitor.measures.shared.thumbnail import thumbnail_of
from monitor.sources.address import is_url, name_for, public_address
from monitor.temporal.hours import DAYS, HOUR, Hours
from monitor.temporal.light import BLIND, DAY, NIGHT
from monitor.view.gallery import Gallery
from monitor.view.look import Look

_USUAL_TRIP_SECONDS = 600.0
_LOOKS_SECRET = re.compile(r"[=;&]|(?=[A-Za-z]*\d)[A-Za-z0-9]{16}")

Counts = Sequence[int | None]
"""Format 2 has, for each hour of the day in UTC, the days that it was dark less the others."""


def former_address(url: str) -> str:
    """Return it as it was shown before baselines had format 5. That may hold a secret."""
    scheme, rest = url.split("://", 1)
    before, _, after = rest.rpartition("@")
    if ":" in before or "/" not in before:
        rest = "***" if "?" in before else after
    host, *path = re.split(r"[?#]", rest)[0].split("/")
    path = ["***" if _LOOKS_SECRET.search(part) else part for part in path]
    if scheme.lower().startswith("rtmp") and len(path) > 1:
        path[-1] = "***"
    return f"{scheme.lower()}://{'/'.join([host, *path])}"


def former_names(streams: Sequence[StreamSettings]) -> dict[str, str]:
    """Lead to each stream that is named after its address, from the name that it had then."""
    taken: set[str] = set()
    urls = {s.name: s.source.location for s in streams if is_url(s.source.location)}
    names = {
        free_name(name_for(former_address(url)), taken): name
        for name, url in urls.items()
        if name.startswith(name_for(public_address(url)))
    }
    return {former: name for former, name in names.items() if former not in urls}


def is_view_of(view: str, stream: StreamSettings, drawn: Collection[Shares]) -> bool:
    """Formats 1 to 4 name the address and the area by one digest, the `view`."""
    location, area = stream.source.location, stream.plan.area
    addresses = public_address(location), former_address(location) if is_url(location) else location
    boxes = area.ignore, [box for box in area.ignore if box not in drawn]
    return any(
        view == digest(json.dumps([address, [list(map(float, b)) for b in (area.region, *each)]]))
        for address in addresses
        for each in boxes
    )


def view_from_picture(healthy: StoredPicture, area: Area) -> Gallery:
    """Return a view that counts at once, from the picture that was stored as the healthy one."""
    if (frame := healthy.decoded()) is None:
        return Gallery()
    thumbnail = thumbnail_of(Picture(frame.luma(), full_range=frame.full_range, area=area))
    return (
        Gallery((Look.of(thumbnail, healthy.timestamp),), is_ready=True) if thumbnail else Gallery()
    )


def trip_of(has_moved: bool, fixed_seconds: float) -> float:
    """A camera that had left its view was not taken for fixed until it held one for three days."""
    return _USUAL_TRIP_SECONDS if has_moved and fixed_seconds < 3 * 86400 else 0.0


def hours_from_counts(dark: Counts, blind: Counts | None, clock: float) -> Hours:
    """Mark the nights, and this hour. The view has one look, so other hours' lights are new."""
    now = int(clock // HOUR)

    def bits(counts: Counts) -> int:
        ages = range(24 * DAYS)
        return sum(1 << age for age in ages if age // 24 < (counts[(now - age) % 24] or 0))

    marks = {NIGHT: bits(dark), BLIND: bits(blind or dark), DAY: 1}
    return Hours(now, {mark: hours for mark, hours in marks.items() if hours})
