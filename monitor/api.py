"""The public functions."""

import io
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache, partial
from numbers import Integral
from pathlib import Path
from tempfile import NamedTemporaryFile
from threading import Event
from typing import IO, Any, Literal, NamedTuple, overload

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
from monitor.measures.table import SCORE_DEFAULTS, MarkovParameters, known_name, select
from monitor.pipeline import Scorer, Scores
from monitor.pixels import pixels_of
from monitor.sources.address import public_address
from monitor.sources.folder import expand_folders, is_image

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
    chosen = select(names, _markov(markov))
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
    with _job(_on_disk(source), request, usable_cores()) as job:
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
    if jobs is not None and not (isinstance(jobs, Integral) and jobs > 0):
        raise UsageError(f"jobs: write a whole number from 1 up, not {jobs!r}")
    given: Iterable[Any] = sources if _is_many(sources) else [sources]  # type: ignore[assignment]
    inputs = (each for source in given for each in _expanded(source))
    return _results(request, inputs, int(jobs or usable_cores()))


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
        with _job(_on_disk(source), request, usable_cores()) as job:
            yield from (scores for _, scores in job.frames())

    return rows()


def _names(given: str | Iterable[str]) -> list[str]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str) for name in names):
        raise UsageError(f"name each measure by a word, like 'blur', not {given!r}")
    return names


def _markov(given: Any) -> MarkovParameters | None:
    plain = given.tolist() if isinstance(given, np.ndarray) else given
    return parse_markov(plain) if plain else None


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
        measures=select(names, _markov(markov)),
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


class _OnDisk(NamedTuple):
    path: str
    name: str | None = None
    copy: AbstractContextManager[object] = nullcontext()
    """Leaving it deletes the copy."""


def _on_disk(source: Any) -> _OnDisk:
    """An open file is copied, as an MP4 may have its index at its end."""
    if (path := _path_of(source)) is not None:
        return _OnDisk(path)
    # One that was just written, or that Pillow has looked into, is not at its start.
    with suppress(AttributeError, OSError):
        source.seek(0)
    name = _name_of(source)
    # Without an image's suffix, the preview inside a JPEG would be a second frame.
    suffix = Path(name).suffix if is_image(Path(name)) else None
    copy = NamedTemporaryFile(prefix="vqmon-", suffix=suffix)  # noqa: SIM115
    shutil.copyfileobj(source, copy)
    copy.flush()
    return _OnDisk(copy.name, name, copy)


@contextmanager
def _job(file: _OnDisk, request: Request, cores: int, stop: Event | None = None) -> Iterator[Job]:
    with one_blas_thread(), file.copy:
        yield Job(file.path, request, cores, stop, file.name)


def _results(request: Request, inputs: Iterator[Input], jobs: int) -> Iterator[Result]:
    helpers, stop = Helpers(jobs), Event()

    def taken(source: Input) -> _OnDisk | Result:
        """A generator may close each file once it is asked for the next."""
        try:
            _check(source, request)
            return _on_disk(source)
        except (ValueError, OSError) as error:
            return request.failure(_name_of(source), str(error))

    def result_of(file: _OnDisk | Result) -> Result:
        if isinstance(file, Result):
            return file
        work = partial(_result_of, request, file)
        return (None if file.name else helpers.run(file.path, work)) or work(stop)

    def abandon() -> None:
        stop.set()
        helpers.close()

    with one_blas_thread():
        yield from in_order(result_of, map(taken, inputs), jobs, abandon)


def _result_of(request: Request, file: _OnDisk, stop: Event | None = None) -> Result:
    try:
        with _job(file, request, 1, stop) as job:
            return job.run()
    except (ValueError, OSError) as error:
        return request.failure(file.name or _name_of(file.path), str(error))
