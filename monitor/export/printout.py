"""What `vqmon score` prints."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, TextIO

from monitor.batch.results import (
    VERDICT_FIELDS,
    FrameScores,
    Result,
    Review,
    Shot,
    event_words,
    row_of,
)
from monitor.export import answer
from monitor.export.readings import reading_of
from monitor.export.records import Format, RecordWriter
from monitor.formatting import counted, figure, print_table, printable, span, timecode
from monitor.measures.table import Measure

_STATISTICS = ("mean", "min", "p05", "p95", "max")
_NARROWEST_COLUMN = 9
_CLOCKS = {"names": "the pictures' names", "exif": "EXIF", "files": "when the files were changed"}


def result_record(
    review: Review, layout: Format, *, timelapse: bool = False, asked_for_events: bool = True
) -> dict[str, Any]:
    result = review.result
    if layout == Format.CSV:
        return row_of(result, timelapse=timelapse, asked_for_events=asked_for_events)
    record = asdict(result)
    events, times_from = record.pop("events"), record.pop("times_from")
    newer = {name: record.pop(name) for name in VERDICT_FIELDS}
    if review.explanation is not None:
        newer["explanation"] = list(map(asdict, review.explanation))
    if events is not None:
        for event in events if not timelapse else ():
            del event["start_time"], event["end_time"]
        record["events"] = events
    return record | ({"times_from": times_from} if timelapse else {}) | newer


def shot_record(review: Review, shot: Shot) -> dict[str, Any]:
    record = asdict(shot)
    faults = (e.alert for e in review.result.events or () if e.overlaps(shot.start, shot.end))
    means: dict[str, Any] = record.pop("measures")
    return record | {"faults": " ".join(dict.fromkeys(faults))} | means


def print_shots(out: TextIO, reviews: Sequence[Review]) -> None:
    for review in (each for each in reviews if each.shots):
        names = list(review.result.measures)
        rows = (
            [
                str(s.shot),
                timecode(s.start),
                timecode(s.end),
                *map(figure, s.measures.values()),
                shot_record(review, s)["faults"],
            ]
            for s in review.shots
        )
        print(printable(review.result.source), file=out)
        print_table(out, ["shot", "start", "end", *names, "faults"], rows, {"faults"})


def times_words(result: Result) -> str:
    return f"times from {_CLOCKS[result.times_from]}" if result.times_from else ""


def print_results(out: TextIO, reviews: Sequence[Review], measures: Sequence[Measure]) -> None:
    """One input gets all its statistics; several get a row of means each."""
    scored = [review for review in reviews if review.result.frames]
    if len(reviews) == 1 and scored:
        (_print_judged if scored[0].result.verdict else _print_measured)(out, scored[0], measures)
    elif scored:
        _print_several(out, scored)
    for review in (each for each in scored if each.explanation is not None):
        lines = f"Why, for {review.result.source}:", *answer.explanation_lines(review)
        print("", *map(printable, lines), sep="\n", file=out)


def _print_several(out: TextIO, reviews: Sequence[Review]) -> None:
    results = [review.result for review in reviews]
    names, verdict = list(results[0].measures), ["verdict"] * bool(results[0].verdict)
    rows = (
        [result.source, f"{result.width}x{result.height}", str(result.frames)]
        + [figure(result.measures[name].mean) for name in names]
        + [result.verdict or ""] * len(verdict)
        for result in results
    )
    print_table(out, ["source", "size", "frames", *names, *verdict], rows, {"source", "verdict"})
    for result in (result for result in results if result.times_from):
        print(f"{printable(result.source)}: {times_words(result)}", file=out)
    if faults := [f"{r.source}: {event_words(e)}" for r in results for e in r.events or ()]:
        print("", *map(printable, faults), sep="\n", file=out)


def _print_judged(out: TextIO, review: Review, measures: Sequence[Measure]) -> None:
    result = review.result
    what = _read_words(result) if result.times_from else answer.what_it_is(review)
    faults = [
        f"  {e.timecode + '  ' if e.timecode else ''}{event_words(e)}" for e in result.events or ()
    ]
    lines = [
        f"{result.source}: {what}",
        answer.real_detail(review),
        "",
        answer.verdict_words(review),
        *faults,
        answer.notes_words(result),
        "",
    ]
    print(*(printable(line) for line in lines if line is not None), sep="\n", file=out)
    size = min(result.width or 0, result.height or 0)
    rows = (
        [
            *_statistics(m.name, result),
            m.scale.unit,
            reading_of(m, result.measures[m.name].mean, size),
        ]
        for m in measures
    )
    headings = ["measure", "count", *_STATISTICS, "unit", "the mean is"]
    print_table(out, headings, rows, {"measure", "unit", "the mean is"})


def _print_measured(out: TextIO, review: Review, measures: Sequence[Measure]) -> None:
    result = review.result
    print(f"{printable(result.source)}: {_read_words(result)}\n", file=out)
    rows = (_statistics(measure.name, result) for measure in measures)
    print_table(out, ["measure", "count", *_STATISTICS], rows, {"measure"})


def _read_words(result: Result) -> str:
    length = f"{span(result.duration)}, {times_words(result)}" if result.times_from else None
    frames = f"{counted(result.frames, 'frame')} in {length or f'{result.duration:g} s'}"
    errors = f", {result.decode_errors} decode errors" if result.decode_errors else ""
    return f"{result.codec} {result.width}x{result.height}, {frames}{errors}"


def _statistics(name: str, result: Result) -> list[str]:
    summary = result.measures[name]
    return [name, str(summary.count), *(figure(getattr(summary, key)) for key in _STATISTICS)]


class FrameWriter:
    """Prints a row for each frame, as soon as it is scored."""

    def __init__(self, out: TextIO, layout: Format) -> None:
        self._out = out
        self._records = None if layout == Format.TABLE else RecordWriter(out, layout)
        self._source: str | None = None

    def write(self, row: FrameScores) -> None:
        if self._records:
            self._records.write(row.as_row())
            return
        headings = ["frame", "time", *row.measures]
        lines = [[str(row.frame), f"{row.time:.3f}", *map(figure, row.measures.values())]]
        if row.source != self._source:
            self._source = row.source
            print(printable(row.source), file=self._out)
            lines.insert(0, headings)
        widths = [max(len(heading), _NARROWEST_COLUMN) for heading in headings]
        for cells in lines:
            print(*map(str.rjust, cells, widths), file=self._out, flush=True)

    def close(self) -> None:
        if self._records:
            self._records.close()
