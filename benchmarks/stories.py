"""Stories told with real clips: the clip, then what happens, then noise, a clock and H.264."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

import monitor
from benchmarks.common import cached
from cameras.data import clips
from monitor.synthetic import faults
from monitor.synthetic.encode import encode
from monitor.synthetic.scenes import Image, clouds
from tests.support.media import lumas

FPS = 5
FAULT_AT, REPAIR_AT, END = 16, 38, 48
_SOURCE_SECONDS = 24
_MOST_LINES = 720
_ENCODERS = (
    {"crf": "23"},
    {"crf": "28"},
    {"crf": "26", "preset": "ultrafast", "tune": "zerolatency"},
    {"crf": "24", "bf": "2"},
)


@lru_cache(maxsize=4)
def footage(clip: Path) -> list[np.ndarray]:
    """Return the clip at five frames a second, forwards and then backwards, so that it loops."""
    rows = islice(monitor.frame_scores(clip, ["brightness"], fps=FPS), _SOURCE_SECONDS * FPS)
    wanted = {row.frame for row in rows}
    frames = [luma for n, luma in enumerate(islice(lumas(clip), max(wanted) + 1)) if n in wanted]
    scale = min(_MOST_LINES / len(frames[0]), 1)
    frames = [cv2.resize(f, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) for f in frames]
    return frames + frames[-2:0:-1]


@dataclass(frozen=True)
class Moment:
    scene: Image
    noise: float = 2.0
    repeats: bool = False


class Take:
    """One story on one clip. `strength` from 0 to 1 varies the fault from take to take."""

    def __init__(self, story: "Story", clip: Path, seed: int, lead: int = 0) -> None:
        """`lead` is the healthy seconds that come before the story."""
        self.story, self.clip, self._seed, self._lead = story, clip, seed, lead
        self.rng = np.random.default_rng([seed, zlib.crc32(f"{story.name} {clip.name}".encode())])
        self.strength = self.rng.random()
        self.side, encoder = self.rng.integers(4, size=2)
        self.encoder = _ENCODERS[encoder]

    def between(self, mild: float, severe: float) -> float:
        return mild + self.strength * (severe - mild)

    def scene(self, time: float, clip: Path | None = None) -> Image:
        frames = footage(clip or self.clip)
        frame = frames[round(time * FPS) % len(frames)]
        if clip:
            size = footage(self.clip)[0].shape[::-1]
            frame = cv2.resize(frame, size, interpolation=cv2.INTER_AREA)
        return frame.astype(np.float32)

    @cached_property
    def cloth(self) -> Image:
        return 3 * clouds(*footage(self.clip)[0].shape[::-1], 300, self.rng)

    def film(self) -> Path:
        def make(path: Path) -> None:
            encode(self._pictures(), path, fps=FPS, options=self.encoder)

        folder = f"stories-{self._seed}" + f"-after-{self._lead}s" * bool(self._lead)
        return cached(f"{folder}/{self.story.name.replace(' ', '-')}-{self.clip.stem}.mp4", make)

    def _pictures(self) -> Iterator[np.ndarray]:
        height, width = footage(self.clip)[0].shape
        # Cutting each frame's noise from one large sheet is many times faster than drawing it.
        sheet = self.rng.standard_normal((2 * height, 2 * width), np.float32)
        picture = None
        for index in range(-self._lead * FPS, END * FPS):
            moment = self.story.tell(self, index / FPS)
            if not moment.repeats:
                y, x = self.rng.integers((height, width))
                noisy = cv2.scaleAdd(
                    sheet[y : y + height, x : x + width], moment.noise, moment.scene
                )
                picture = cv2.convertScaleAbs(cv2.max(noisy, 0))
            yield faults.stamp_clock(picture, index / FPS + self._lead)


@dataclass(frozen=True)
class Story:
    name: str
    alert: str | None
    tell: Callable[[Take, float], Moment]


def _during(time: float) -> bool:
    return FAULT_AT <= time < REPAIR_AT


def _at_night(moment: Moment) -> Moment:
    return Moment(faults.veil(moment.scene, 0.35, 24), noise=5)


def _defocus(take: Take, time: float) -> Moment:
    return Moment(faults.defocus(take.scene(time), take.between(2.5, 5) * _during(time)))


def _half_defocus(take: Take, time: float) -> Moment:
    scene = take.scene(time)
    if _during(time):
        half, blurred = (
            np.rot90(s, take.side) for s in (scene, faults.defocus(scene, take.between(3, 6)))
        )
        half[: len(half) // 2] = blurred[: len(half) // 2]
    return Moment(scene)


def _cover(take: Take, time: float) -> Moment:
    if not _during(time):
        return Moment(take.scene(time))
    leak = faults.gaussian_blur(take.scene(time), 3)
    return Moment(faults.veil(leak, take.between(0.05, 0), 50 + 45 * take.side) + take.cloth)


def _fog(take: Take, time: float) -> Moment:
    thickness = np.interp(time, [FAULT_AT, FAULT_AT + 2], [0, 1]) * _during(time)
    return Moment(faults.veil(take.scene(time), 1 - thickness * take.between(0.7, 0.9), 190))


def _freeze(take: Take, time: float) -> Moment:
    return Moment(take.scene(time), repeats=_during(time))


def _black(take: Take, time: float) -> Moment:
    scene = take.scene(time)
    return Moment(faults.veil(scene, 0, 16), take.side % 2 * 2) if _during(time) else Moment(scene)


def _infrared(take: Take, time: float, lens: float = 0) -> Moment:
    """The switch comes early enough for a fault to follow at the usual time."""
    switch = 8 if lens else FAULT_AT
    moment = Moment(faults.defocus(take.scene(time), lens * _during(time)))
    if switch <= time < switch + 0.6:
        return Moment(faults.veil(moment.scene, 0.05, 235))
    return _at_night(moment) if time > switch else moment


def _hunting(take: Take, time: float) -> Moment:
    return Moment(faults.defocus(take.scene(time), 5 * (time % 20 // 1 == 5)))


def _cuts(take: Take, time: float) -> Moment:
    """The other scenes are at least as large, as enlarging one would really blur it."""
    lines = len(footage(take.clip)[0])
    others = [clip for clip in clips() if clip != take.clip and _lines(clip) >= min(lines, 720)]
    turn = int(time // FAULT_AT)
    other = others[(int(take.strength * len(others)) + 5 * turn) % len(others)]
    return Moment(take.scene(time, other if turn else None))


@lru_cache
def _lines(clip: Path) -> int:
    return len(next(lumas(clip)))


def _passing(take: Take, time: float) -> Moment:
    """Someone crosses close to the lens, and so out of focus, every twelve seconds."""
    scene = take.scene(time)
    centre = (time % 12 - 4) / 3 * 1.6 - 0.3
    cover = np.clip((0.3 - abs(np.linspace(0, 1, scene.shape[1]) - centre)) * 25, 0, 1)
    return Moment(scene + np.float32(cover) * (60 + take.cloth - scene))


def _dusk(take: Take, time: float) -> Moment:
    dark = np.interp(time, [FAULT_AT, REPAIR_AT], [0, 1])
    return Moment(faults.veil(take.scene(time), 1 - 0.75 * dark, 18), noise=2 + 3 * dark)


STORIES = (
    Story("defocus by day", "blurry", _defocus),
    Story("defocus by night", "blurry", lambda take, time: _at_night(_defocus(take, time))),
    Story(
        "defocus after infrared", "blurry", lambda take, t: _infrared(take, t, take.between(2.5, 5))
    ),
    Story("half out of focus", "blurry", _half_defocus),
    Story("cover", "obscured", _cover),
    Story("fog", "obscured", _fog),
    Story("freeze", "frozen", _freeze),
    Story("black", "black", _black),
    Story("switch to infrared", None, _infrared),
    Story("autofocus hunting", None, _hunting),
    Story(
        "still scene",
        None,
        lambda take, t: Moment(take.scene(min(t, FAULT_AT)), take.between(1.5, 3)),
    ),
    Story("low contrast", None, lambda take, t: Moment(faults.veil(take.scene(t), 0.3, 128))),
    Story("scene cuts", None, _cuts),
    Story("people passing", None, _passing),
    Story("dusk", None, _dusk),
)
