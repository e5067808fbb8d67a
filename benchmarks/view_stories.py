"""Stories of a fixed camera, in colour: python -m benchmarks.view_stories [SEED]"""

import sys
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import av
import cv2
import numpy as np

from benchmarks.common import Verdicts, cached, print_markdown
from benchmarks.crowds import with_a_crowd
from benchmarks.held_out import judge_without
from cameras.catalogue import fixed_clips
from monitor.batch.job import Job
from monitor.batch.request import Request
from monitor.config.load import load_plan
from monitor.synthetic import faults, scenes
from monitor.synthetic.encode import encode
from monitor.synthetic.scenes import Image

FPS, FAULT_AT, END, DEADLINE = 5, 45, 75, 30
_SIZE = (640, 360)
_SOURCE_SECONDS = 20


@lru_cache(maxsize=1)
def _footage(clip: Path) -> list[Image]:
    with av.open(str(clip)) as container:
        step = max(round((container.streams.video[0].average_rate or 25) / FPS), 1)
        frames = []
        for index, frame in enumerate(container.decode(video=0)):
            if index % step == 0:
                rgb = frame.to_ndarray(format="rgb24")
                frames.append(cv2.resize(rgb, _SIZE, interpolation=cv2.INTER_AREA))
            if len(frames) == _SOURCE_SECONDS * FPS:
                break
    return [frame.astype(np.float32) for frame in frames + frames[-2:0:-1]]


class Story(NamedTuple):
    alert: str | None
    tell: Callable[[Image, float, int], Image]
    """Is given the scene, the seconds since the story's turn, and a seed."""


@lru_cache(maxsize=2)
def _cloth(seed: int) -> Image:
    folds = 4 * scenes.clouds(*_SIZE, 150, np.random.default_rng(seed))
    return np.dstack([folds + (30, 80, 130, 190)[seed // 4 % 4]] * 3)


@lru_cache(maxsize=2)
def _elsewhere(seed: int) -> Image:
    return scenes.dead_leaves(*_SIZE, seed % 5)


def _knocked(scene: Image, _: float, seed: int) -> Image:
    return faults.turn(scene, *(0.12 * np.array([np.cos(seed), np.sin(seed)])))


def _misted(scene: Image, _: float, seed: int) -> Image:
    return faults.cover(
        scene, faults.veil(faults.gaussian_blur(scene, 8), 0.35, 170), 0.55, seed % 4
    )


def _garbage(scene: Image, time: float, seed: int) -> Image:
    blocks = np.random.default_rng([seed, round(time * FPS)]).integers(0, 256, (23, 40, 3))
    return cv2.resize(blocks.astype(np.float32), _SIZE, interpolation=cv2.INTER_NEAREST)


def _in_bars(scene: Image) -> Image:
    framed = scene.copy()
    framed[:45] = framed[-45:] = 0
    return framed


def _shadow(scene: Image, time: float, seed: int) -> Image:
    shade = np.clip((np.linspace(0, 1, _SIZE[0]) - min(time / 10, 0.6)) * 30, -1, 0) * 0.5 + 1
    return scene * shade[:, None].astype(np.float32)


STORIES = {
    "turned by 12%": Story("moved", _knocked),
    "zoomed by 15%": Story("moved", lambda scene, *_: faults.turn(scene, 0, zoom=1.15)),
    "aimed elsewhere": Story("moved", lambda _, __, seed: _elsewhere(seed)),
    "half covered": Story("obscured", lambda s, _, n: faults.cover(s, _cloth(n), 0.5, n % 4)),
    "half misted": Story("obscured", _misted),
    "garbage": Story("obscured", _garbage),
    "pink": Story("tinted", lambda scene, *_: faults.pink(scene)),
    "a colour lost": Story("tinted", lambda s, _, n: s * np.float32(np.arange(3) != n % 3)),
    "burnt white": Story("overexposed", lambda s, *_: s * np.float32(270 / np.median(s.min(2)))),
    "pumping focus": Story("blurry", lambda scene, t, _: faults.defocus(scene, 4 * (t % 6 < 4))),
    "blinking black": Story("black", lambda scene, t, _: scene * np.float32(t % 8 >= 5)),
    "wind": Story(
        None, lambda s, t, _: faults.turn(s, 0.015 * np.sin(3 * t), 0.01 * np.sin(5 * t))
    ),
    "a shadow": Story(None, _shadow),
    "a lorry for 5 s": Story(None, lambda s, t, n: faults.cover(s, _cloth(n), 0.7 * (t < 5), 1)),
    "warm lamps": Story(None, lambda scene, *_: scene * np.float32([1, 0.75, 0.45])),
    "infrared": Story(None, lambda s, *_: np.dstack([s @ np.float32([0.3, 0.25, 0.05])] * 3)),
    "five people close by": Story(None, with_a_crowd),
    "bars": Story(None, lambda scene, *_: _in_bars(scene)),
}


def _pictures(story: Story, clip: Path, seed: int) -> Iterator[np.ndarray]:
    frames = _footage(clip)
    rng = np.random.default_rng(seed)
    noise = 2 * rng.standard_normal((2 * _SIZE[1], _SIZE[0], 1), np.float32)
    for index in range(END * FPS):
        scene, time = frames[index % len(frames)], index / FPS - FAULT_AT
        scene = story.tell(scene, time, seed) if time >= 0 else scene
        grain = noise[rng.integers(_SIZE[1]) :][: _SIZE[1]]
        yield faults.stamp_clock(cv2.convertScaleAbs(np.maximum(scene + grain, 0)), index / FPS)


def _tell_all(clip: Path, seed: int) -> list[bool]:
    cv2.setNumThreads(1)
    judge_without(fixed_clips()[clip])
    plan, verdicts = load_plan(None), []
    for name, story in STORIES.items():
        pictures = _pictures(story, clip, zlib.crc32(f"{seed} {name} {clip.name}".encode()) % 1000)
        make = partial(encode, pictures, fps=FPS, options={"preset": "superfast"})
        film = cached(f"views-{seed}/{name.replace(' ', '-')}-{clip.stem}.mp4", make)
        events = Job(str(film), Request((), replay=plan)).run().events
        in_time = [e.alert for e in events if FAULT_AT <= e.start <= FAULT_AT + DEADLINE]
        verdicts.append(in_time == [e.alert for e in events] == [story.alert] * bool(story.alert))
        if not verdicts[-1]:
            print(f"{name}, {clip.stem}: {[(e.alert, e.start, e.end) for e in events]}", flush=True)
    return verdicts


def main(seed: int) -> None:
    with ProcessPoolExecutor() as pool:
        takes = list(pool.map(partial(_tell_all, seed=seed), fixed_clips()))
    right = dict(zip(STORIES, map(sum, zip(*takes, strict=True)), strict=True))
    rows = ([name, story.alert or "none", right[name]] for name, story in STORIES.items())
    print_markdown(["Story", "Alert", f"Right, of {len(takes)}"], rows)
    faulty = [right[name] for name, story in STORIES.items() if story.alert]
    false_alerts = sum(len(takes) - right[name] for name, s in STORIES.items() if not s.alert)
    verdicts = Verdicts()
    verdicts.at_least("Faults detected", sum(faulty) / len(faulty) / len(takes), 0.95)
    verdicts.at_most("Harmless stories with an alert", false_alerts, 0)
    verdicts.finish()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
