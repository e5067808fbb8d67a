"""Carrying out `vqmon score`: results in the right order, complaints, and the exit status."""

import sys
from collections.abc import Sequence
from contextlib import closing, nullcontext

from monitor.batch.gates import Gate
from monitor.batch.job import Job, Request
from monitor.batch.local import LocalRun, usable_cores
from monitor.batch.results import Result
from monitor.cli.console import Exit, say
from monitor.cli.progress import progress_bar
from monitor.decode.folders import expand_folders
from monitor.export.records import Format, RecordWriter
from monitor.export.results import FrameWriter, event_words, print_results, result_record


class Scoring:
    def __init__(
        self,
        request: Request,
        layout: Format,
        gates: Sequence[Gate],
        *,
        per_frame: bool,
        fail_on_alert: bool,
    ) -> None:
        self._request = request
        self._layout = layout
        self._gates = gates
        self._fail_on_alert = fail_on_alert
        self._frames = FrameWriter(sys.stdout, layout) if per_frame else None
        self._results: dict[int, Result] = {}
        self._status = Exit.FINE

    def run(self, inputs: Sequence[str], cores: int | None) -> Exit:
        locations = expand_folders(inputs)
        for location in locations:
            self._request.check(location)
        run = LocalRun(
            locations,
            self._request,
            self._score,
            cores=cores or usable_cores(),
            one_at_a_time=self._frames is not None,
        )
        bar = progress_bar("Scoring", len(locations), lambda: len(self._results) + run.progress)
        rows_on_screen = self._frames and sys.stdout.isatty()
        try:
            with nullcontext() if rows_on_screen else bar, closing(run.outcomes()) as outcomes:
                for index, result in outcomes:
                    self._take(index, result)
        except KeyboardInterrupt:
            self._status = Exit.INTERRUPTED
        self._finish([self._results[index] for index in sorted(self._results)])
        return self._status

    def _score(self, job: Job) -> Result:
        frames = self._frames
        return job.run((lambda _, row: frames.write(row)) if frames else None)

    def _take(self, index: int, result: Result) -> None:
        self._results[index] = result
        if self._layout == Format.JSONL and not self._frames:
            RecordWriter(sys.stdout, self._layout).write(result_record(result, self._layout))
        if result.error:
            kept = f"; the scores cover the {result.frames} frames before" if result.frames else ""
            self._complain(result, f"{result.error}{kept}", Exit.UNREADABLE)
        for gate in self._gates if result.frames else ():
            if complaint := gate.complaint(result):
                self._complain(result, complaint, Exit.GATE_FAILED)
        # Rows of frames have no place for events.
        for event in (result.events or ()) if self._fail_on_alert or self._frames else ():
            status = Exit.GATE_FAILED if self._fail_on_alert else Exit.FINE
            self._complain(result, event_words(event), status)

    def _complain(self, result: Result, message: str, status: Exit) -> None:
        say(f"{result.source}: {message}")
        self._status = max(self._status, status)

    def _finish(self, results: list[Result]) -> None:
        if self._frames:
            if self._status != Exit.INTERRUPTED:
                self._frames.close()
        elif self._layout == Format.TABLE:
            print_results(sys.stdout, results)
        elif self._layout != Format.JSONL:
            with closing(RecordWriter(sys.stdout, self._layout)) as writer:
                for result in results:
                    writer.write(result_record(result, self._layout))
