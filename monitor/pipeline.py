"""Frames to scores: the path that a file and a live stream share."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from monitor.decode.frame import Frame
from monitor.measures.shared.area import Area
from monitor.measures.shared.picture import Picture, Plane
from monitor.measures.table import Measure

if TYPE_CHECKING:
    from monitor.measures.looks import Look

Scores = dict[str, float | None]

_LIVE_SECONDS = 0.67
_SUBSAMPLED_LINES = 64


class MeteredFrame(NamedTuple):
    """A frame, with the figures that rest on the frames before it too."""

    frame: Frame
    given: Scores
    look: "Look | None" = None
    """Only some frames get one."""


class StreamMeters:
    """Is shown each decoded frame, whichever ones are scored."""

    def __init__(self, *, has_quality: bool, display: int | None = None) -> None:
        self._looks = self._last_encode = None
        if has_quality:
            from monitor.measures.last_encode import LastEncode
            from monitor.measures.looks_meter import LooksMeter

            self._last_encode = LastEncode()
            self._looks = LooksMeter(display)

    def look(self, *, is_close: bool) -> None:
        """Look less often, as on a live stream. A camera's quality changes slowest of all."""
        if self._looks and self._last_encode:
            self._looks.is_close = is_close
            self._last_encode.look_seconds = max(self._looks.pause, _LIVE_SECONDS)

    def add(self, frame: Frame) -> MeteredFrame:
        given: Scores = {"sound_level": frame.sound_level, "loudness": frame.loudness}
        if self._looks is None or self._last_encode is None:
            return MeteredFrame(frame, given)
        estimate = self._last_encode.add(frame)
        self._looks.add(frame, estimate)
        given["last_encode"], given["quantiser"] = estimate or (None, None)
        lately = self._looks.lately
        given["quality"], given["resolution"] = (
            (lately.quality, lately.resolution) if lately else (None, None)
        )
        given["quality_on_display"] = self._looks.on_display
        return MeteredFrame(frame, given, self._looks.newest)


def picture_of(
    metered: MeteredFrame, area: Area, luma: Plane, previous: Plane | None = None
) -> Picture:
    frame = metered.frame
    return Picture(
        luma,
        full_range=frame.full_range,
        area=area,
        previous=previous,
        chroma=frame.chroma,
        given=metered.given,
        coded=frame.luma_as_coded if frame.is_hdr else None,
    )


class PictureBuilder:
    """Makes each frame a picture that knows the one before it.

    If it `subsamples_previous` it keeps only about 64 lines of that one, which tells as well
    how much has changed.
    """

    def __init__(self, area: Area, *, subsamples_previous: bool = False) -> None:
        self._subsamples_previous = subsamples_previous
        self.area = area
        self._previous: Plane | None = None

    def picture(self, metered: MeteredFrame, shared: Picture | None = None) -> Picture:
        """`shared` is another builder's picture of this frame, whose work is then reused."""
        frame = metered.frame
        luma = shared.whole if shared else frame.luma()
        step = max(len(luma) // _SUBSAMPLED_LINES, 1)
        kept = luma[::step, ::step].copy() if self._subsamples_previous else luma
        previous, self._previous = self._previous, kept
        if shared:
            return shared.following(previous)
        picture = picture_of(metered, self.area, luma, previous)
        if self._subsamples_previous:
            picture.for_comparing = Picture(kept, area=self.area, previous=previous)
        return picture


class Scorer:
    """Applies measures to pictures. It keeps no state, so threads can share one."""

    def __init__(self, measures: Iterable[Measure]) -> None:
        self._functions = {measure.name: measure.load() for measure in measures}

    def __call__(self, picture: Picture) -> Scores:
        return {name: function(picture) for name, function in self._functions.items()}
