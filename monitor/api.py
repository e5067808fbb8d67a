"""The public functions."""

import io
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cache, partial
from tempfile import NamedTemporaryFile
from typing import IO, Any, Literal, overload

import numpy as np

from monitor.batch.blas import one_blas_thread
from monitor.batch.helpers import Helpers
from monitor.batch.in_order import in_order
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
from monitor.pipeline import Scorer, Scores
from monitor.pixels import pixels_of
from monitor.sources.address import public_address
from monitor.sources.folder import expand_folders

Input = str | os.PathLike[str] | IO[bytes]
Markov = tuple[int, int, float]
Channels = Literal["rgb", "bgr"]


@overload
def measure(
    picture: Any, name: str, *, markov: Markov | None = None, channels: Channels = "rgb"
) -> float | None: ...
@overload
def measure(
    picture: Any,
    name: list[str] | tuple[str, ...],
    *,
    markov: Markov | None = None,
    channels: Channels = "rgb",
) -> Scores: ...
def measure(
    picture: Any,
    name: str | Iterable[str],
    *,
    markov: Markov | None = None,
    channels: Channels = "rgb",
) -> float | Scores | None:
    """Return one measure of an array or a PIL image, or a dict of several.

    A measure is None if it has nothing to measure. `markov` is the P, Q and beta of
    `markov_custom`. A wrong argument raises ValueError.
    """
    pixels, names = pixels_of(picture, channels), list(map(known_name, _names(name)))
    chosen = select(names, parse_markov(markov) if markov else None)
    is_grey = pixels.ndim == 2
    luma = np.ascontiguousarray(pixels) if is_grey else rgb_to_luma(pixels)
    scorer = Scorer(each for each in chosen if each.name in names)
    with one_blas_thread():
        scores = scorer(Picture(luma, chroma=lambda: None if is_grey else rgb_to_chroma(pixels)))
    return scores[known_name(name)] if isinstance(name, str) else scores


def score(
    source: Input,
    measures: Iterable[str] | None = None,
    *,
    alerts: bool | None = None,
    fps: float | None = None,
    keyframes: bool = False,
    duration: float | None = None,
    markov: Markov | None = None,
) -> Result:
    """Score a video or an image, by its path or as a binary file, or `duration` seconds of a URL.

    It is judged too, unless `measures` are named; `alerts` says so either way.
    An input that gives no frame raises InputError. One that fails part of the way returns its
    scores so far, and the cause in `error`. The `mean` of `loudness` is the integrated loudness.
    """
    request = _request(measures, alerts, fps, keyframes, duration, markov)
    _check(source, request)
    with _job(source, request, usable_cores()) as job:
        result = job.run()
    if result.error and not result.frames:
        raise InputError(f"{result.source}: {result.error}")
    return result


def score_all(
    sources: Input | Iterable[Input],
    measures: Iterable[str] | None = None,
    *,
    jobs: int | None = None,
    alerts: bool | None = None,
    fps: float | None = None,
    keyframes: bool = False,
    duration: float | None = None,
    markov: Markov | None = None,
) -> Iterator[Result]:
    """Score folders, files and URLs, `jobs` at a time, and yield their results in order.

    A bad input is a result with an `error`.
    """
    request = _request(measures, alerts, fps, keyframes, duration, markov)
    if jobs is not None and not (isinstance(jobs, int) and jobs > 0):
        raise UsageError(f"jobs: write a whole number from 1 up, not {jobs!r}")
    given: Iterable[Any] = sources if _is_many(sources) else [sources]  # type: ignore[assignment]
    inputs = (each for source in given for each in _expanded(source))
    return _results(request, inputs, jobs or usable_cores())


def frame_scores(
    source: Input,
    measures: Iterable[str] = SCORE_DEFAULTS,
    *,
    fps: float | None = None,
    keyframes: bool = False,
    duration: float | None = None,
    markov: Markov | None = None,
) -> Iterator[FrameScores]:
    """Yield each frame's scores. If reading fails, InputError follows the last good frame."""
    request = _request(measures, False, fps, keyframes, duration, markov)
    _check(source, request)

    def rows() -> Iterator[FrameScores]:
        with _job(source, request, usable_cores()) as job:
            yield from (scores for _, scores in job.frames())

    return rows()


def _names(given: str | Iterable[str]) -> list[str]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str) for name in names):
        raise UsageError(f"name each measure by a word, like 'blur', not {given!r}")
    return names


_default_plan = cache(partial(load_plan, None))


def _request(
    measures: Iterable[str] | None,
    alerts: bool | None,
    fps: float | None,
    keyframes: bool,
    duration: float | None,
    markov: Markov | None,
) -> Request:
    names = _names(SCORE_DEFAULTS if measures is None else measures)
    request = Request(
        measures=select(names, parse_markov(markov) if markov else None),
        fps=None if fps is None else parse_fps(fps),
        decoding="keyframes" if keyframes else "all",
        duration=None if duration is None else parse_span(duration),
        replay=_default_plan() if (measures is None if alerts is None else alerts) else None,
    )
    request.check("")
    return request


def _is_many(sources: object) -> bool:
    is_one = isinstance(sources, str | bytes) or hasattr(sources, "read")
    return isinstance(sources, Iterable) and not is_one


def _path_of(source: object) -> str | None:
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else None


def _expanded(source: Input) -> Iterable[Input]:
    return [source] if (path := _path_of(source)) is None else expand_folders([path])


def _name_of(source: object) -> str:
    name = _path_of(source) or getattr(source, "name", None)
    return public_address(name) if isinstance(name, str) else f"<{type(source).__name__}>"


def _check(source: object, request: Request) -> None:
    if (path := _path_of(source)) is not None:
        if os.path.isdir(path) and expand_folders([path]) != [path]:
            raise UsageError(f"{path} is a folder; give it to score_all")
        request.check(path)
    elif isinstance(source, io.TextIOBase):
        raise UsageError("the file is open as text; open it with 'rb'")
    elif not hasattr(source, "read"):
        advice = "give a path, a URL or a binary file"
        if isinstance(source, np.ndarray) or hasattr(source, "getbands"):
            advice = "give pixels to measure"
        elif _is_many(source):
            advice = "give several inputs to score_all"
        raise UsageError(f"cannot score {'None' if source is None else _name_of(source)}; {advice}")


@contextmanager
def _job(source: Any, request: Request, cores: int) -> Iterator[Job]:
    """An open file is copied, as an MP4 may have its index at its end."""
    with one_blas_thread():
        if (path := _path_of(source)) is not None:
            yield Job(path, request, cores)
            return
        with NamedTemporaryFile(prefix="vqmon-") as copy:
            shutil.copyfileobj(source, copy)
            copy.flush()
            yield Job(copy.name, request, cores, name=_name_of(source))


def _results(request: Request, inputs: Iterator[Input], jobs: int) -> Iterator[Result]:
    def result_of(source: Input) -> Result:
        work = partial(_result_of, request, _path_of(source) or source)
        return helpers.run(_path_of(source) or "", work) or work()

    with one_blas_thread(), closing(Helpers(jobs)) as helpers:
        yield from in_order(result_of, inputs, jobs)


def _result_of(request: Request, source: Input) -> Result:
    try:
        _check(source, request)
        with _job(source, request, 1) as job:
            return job.run()
    except (ValueError, OSError) as error:
        return request.failure(_name_of(source), str(error))
