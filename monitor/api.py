"""The three public functions."""

import os
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from monitor.batch.job import Job
from monitor.batch.request import Request
from monitor.batch.results import FrameScores, Result
from monitor.config.load import load_plan
from monitor.config.values import parse_fps, parse_markov, parse_span
from monitor.decode.cpu_slots import usable_cores
from monitor.decode.luma import rgb_to_chroma, rgb_to_luma
from monitor.errors import InputError, UsageError
from monitor.measures.shared.picture import Picture
from monitor.measures.table import SCORE_DEFAULTS, known_name, select


def measure(
    picture: ArrayLike, name: str, *, markov: tuple[int, int, float] | None = None
) -> float | None:
    """Return one measure of a uint8 picture, grey or RGB, or None if it has nothing to measure.

    `markov` is the P, Q and beta of `markov_custom`. A wrong argument raises ValueError.
    """
    pixels = np.asarray(picture)
    if pixels.dtype != np.uint8:
        raise UsageError(f"the picture must be uint8, not {pixels.dtype}; scale it to 0..255")
    rgb = pixels if pixels.ndim == 3 and pixels.shape[2] in (3, 4) else None
    if pixels.ndim == 3 and pixels.shape[2] in (1, 3, 4):
        pixels = pixels[..., 0] if pixels.shape[2] == 1 else rgb_to_luma(pixels)
    if pixels.ndim != 2:
        raise UsageError(f"the picture must be height x width, or that x 3, not {pixels.shape}")
    chosen = select([known_name(name)], parse_markov(markov) if markov else None)[0]
    return chosen.load()(
        Picture(
            np.ascontiguousarray(pixels), chroma=lambda: None if rgb is None else rgb_to_chroma(rgb)
        )
    )


def score(
    source: str | os.PathLike[str],
    measures: Iterable[str] | None = None,
    *,
    alerts: bool | None = None,
    fps: float | None = None,
    keyframes: bool = False,
    duration: float | None = None,
    markov: tuple[int, int, float] | None = None,
) -> Result:
    """Score a video, an image, or `duration` seconds of a URL.

    It is judged too, unless `measures` are named; `alerts` says so either way.
    An input that gives no frame raises InputError. One that fails part of the way returns its
    scores so far, and the cause in `error`. The `mean` of `loudness` is the integrated loudness.
    """
    is_judged = measures is None if alerts is None else alerts
    names = SCORE_DEFAULTS if measures is None else measures
    result = _job(source, names, fps, keyframes, duration, markov, is_judged=is_judged).run()
    if result.error and not result.frames:
        raise InputError(f"{result.source}: {result.error}")
    return result


def frame_scores(
    source: str | os.PathLike[str],
    measures: Iterable[str] = SCORE_DEFAULTS,
    *,
    fps: float | None = None,
    keyframes: bool = False,
    duration: float | None = None,
    markov: tuple[int, int, float] | None = None,
) -> Iterator[FrameScores]:
    """Yield each frame's scores. If reading fails, InputError follows the last good frame."""
    job = _job(source, measures, fps, keyframes, duration, markov)
    return (scores for _, scores in job.frames())


def _job(
    source: str | os.PathLike[str],
    measures: Iterable[str],
    fps: float | None,
    keyframes: bool,
    duration: float | None,
    markov: tuple[int, int, float] | None,
    *,
    is_judged: bool = False,
) -> Job:
    names = [measures] if isinstance(measures, str) else measures
    request = Request(
        measures=select(names, parse_markov(markov) if markov else None),
        fps=None if fps is None else parse_fps(fps),
        decoding="keyframes" if keyframes else "all",
        duration=None if duration is None else parse_span(duration),
        replay=load_plan(None) if is_judged else None,
    )
    location = os.fspath(source)
    request.check(location)
    return Job(location, request, usable_cores())
