"""Carrying out `vqmon score`: results in the right order, complaints, and the exit status."""

import sys
from collections.abc import Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from monitor.batch.gates import Gate
from monitor.batch.local import LocalRun
from monitor.batch.request import Request
from monitor.batch.results import Result, Review, event_words
from monitor.batch.review import review
from monitor.cli.console import Exit, need_extra, say
from monitor.cli.progress import progress_bar
from monitor.decode.cpu_slots import usable_cores
from monitor.errors import UsageError
from monitor.export.printout import (
    FrameWriter,
    print_results,
    print_shots,
    result_record,
    shot_record,
)
from monitor.export.records import Format, RecordWriter
from monitor.sources.address import STANDARD_INPUT
from monitor.sources.folder import expand_folders
from monitor.sources.opening import height_of
from monitor.sources.timelapse import looks_like_a_timelapse

if TYPE_CHECKING:
    from monitor.batch.cluster import ClusterRun

# The names of pictures that are left out must not scroll the results off the screen.
_MOST_NAMED = 20
_TIMELAPSE_HINT = (
    "each picture was judged alone, so a night counts as a fault; "
    "if they are from one fixed camera, give their folder with --timelapse"
)


@dataclass(frozen=True)
class Output:
    layout: Format
    per_frame: bool
    per_shot: bool
    events: bool
    asked_for_events: bool
    report: Path | None
    gates: Sequence[Gate]
    fail_on_alert: bool


def _prepare(request: Request, cores: int) -> None:
    # Imported late, as the client of a cluster needs no Numba.
    from monitor.cli.preparation import prepare

    plan = request.plan
    measures = (*request.measures, *(plan.measures if plan else ()))
    prepare(measures, alerts=plan is not None, cores=cores)


class Scoring:
    def __init__(self, request: Request, output: Output) -> None:
        self._request = request
        self._output = output
        self._frames = FrameWriter(sys.stdout, output.layout) if output.per_frame else None
        self._reviews: dict[int, Review] = {}
        self._status = Exit.FINE

    def run(self, inputs: Sequence[str], cores: int | None, scheduler: str | None) -> Exit:
        locations = list(inputs) if self._request.timelapse else expand_folders(inputs)
        for location in locations:
            self._request.check(location)
        if STANDARD_INPUT in locations and (scheduler or locations.count(STANDARD_INPUT) > 1):
            raise UsageError("standard input can be read only once, and not by a cluster")
        if self._output.report and not self._request.display and not self._request.timelapse:
            heights = set(filter(None, map(height_of, locations))) if locations[1:] else set()
            self._request = replace(
                self._request, compared_at=max(heights) if len(heights) > 1 else None
            )
        run = self._start(locations, cores, scheduler)
        bar = progress_bar("Scoring", len(locations), lambda: len(self._reviews) + run.progress)
        rows_on_screen = self._frames and sys.stdout.isatty()
        try:
            with nullcontext() if rows_on_screen else bar, closing(run.outcomes()) as outcomes:
                for index, outcome in outcomes:
                    self._reviews[index] = outcome
                    self._print_outcome(outcome)
        except KeyboardInterrupt:
            self._status = Exit.INTERRUPTED
        self._finish([self._reviews[index] for index in sorted(self._reviews)])
        if self._request.replay and looks_like_a_timelapse(locations):
            say(_TIMELAPSE_HINT)
        return self._status

    def _start(
        self, locations: list[str], cores: int | None, scheduler: str | None
    ) -> "LocalRun[Review] | ClusterRun":
        illustrated = self._output.report is not None
        on_row = self._frames.write if self._frames else None
        if scheduler is None:
            work = partial(
                review, illustrated=illustrated, by_shot=self._output.per_shot, on_row=on_row
            )
            cores = cores or usable_cores()
            _prepare(self._request, cores)
            return LocalRun(locations, self._request, work, cores=cores, one_at_a_time=bool(on_row))
        need_extra("cluster", "distributed")
        from monitor.batch.cluster import ClusterRun

        run = ClusterRun(
            scheduler,
            locations,
            self._request,
            illustrated=illustrated,
            by_shot=self._output.per_shot,
            on_row=on_row,
        )
        if not run.has_workers:
            say("the scheduler has no workers yet; waiting for one")
        return run

    def _shown(self, outcome: Review) -> Review:
        """A report replays the alerts, whether or not their events are to be printed."""
        unjudged = replace(outcome.result, events=None, verdict=None, kind=None, notes=None)
        return outcome if self._output.events else replace(outcome, result=unjudged)

    def _records(self, outcome: Review) -> list[dict[str, Any]]:
        output, shown = self._output, self._shown(outcome)
        if output.per_shot:
            return [shot_record(shown, shot) for shot in shown.shots]
        how = {"timelapse": self._request.timelapse, "asked_for_events": output.asked_for_events}
        return [result_record(shown, output.layout, **how)]

    def _print_outcome(self, outcome: Review) -> None:
        output, result = self._output, outcome.result
        for name, cause in outcome.left_out[:_MOST_NAMED]:
            self._complain(result, f"left out {name}: {cause}", Exit.FINE)
        if (others := outcome.left_out_count - _MOST_NAMED) > 0:
            self._complain(result, f"left out {others} more", Exit.FINE)
        if output.layout == Format.JSONL and not self._frames:
            for record in self._records(outcome):
                RecordWriter(sys.stdout, output.layout).write(record)
        if result.error:
            kept = f"; the scores cover the {result.frames} frames before" if result.frames else ""
            self._complain(result, f"{result.error}{kept}", Exit.UNREADABLE)
        for gate in output.gates if result.frames else ():
            if complaint := gate.complaint(result):
                self._complain(result, complaint, Exit.GATE_FAILED)
        if output.fail_on_alert and result.verdict == "unjudged" and not result.error:
            cause = "its picture is tiny, wholly ignored, or too dark"
            self._complain(result, f"it could not be judged: {cause}", Exit.GATE_FAILED)
        # Rows of frames have no place for events, and a report's events were not asked for.
        is_for_a_report = output.report and not output.asked_for_events
        is_in_the_table = output.events and output.layout == Format.TABLE
        if output.fail_on_alert or self._frames or (is_for_a_report and not is_in_the_table):
            status = Exit.GATE_FAILED if output.fail_on_alert else Exit.FINE
            for event in result.events or ():
                self._complain(result, event_words(event), status)

    def _complain(self, result: Result, message: str, status: Exit) -> None:
        say(f"{result.source}: {message}")
        self._status = max(self._status, status)

    def _finish(self, reviews: list[Review]) -> None:
        layout, shown = self._output.layout, list(map(self._shown, reviews))
        if self._frames:
            if self._status != Exit.INTERRUPTED:
                self._frames.close()
        elif layout == Format.TABLE and self._output.per_shot:
            print_shots(sys.stdout, shown)
        elif layout == Format.TABLE:
            print_results(sys.stdout, shown, self._request.measures)
        elif layout != Format.JSONL:
            with closing(RecordWriter(sys.stdout, layout)) as writer:
                for record in chain.from_iterable(map(self._records, reviews)):
                    writer.write(record)
        if self._output.report and reviews:
            from monitor.export.report import write_report

            write_report(self._output.report, reviews, self._request)
