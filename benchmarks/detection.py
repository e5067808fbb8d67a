"""The built-in alerts, as they come, on stories: python -m benchmarks.detection [SEED]"""

import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import av
import cv2

from benchmarks.common import Verdicts, print_markdown
from benchmarks.held_out import judge_without
from benchmarks.peers import Filter
from benchmarks.stories import FAULT_AT, REPAIR_AT, STORIES, Story, Take
from cameras.catalogue import fixed_clips
from cameras.data import clips
from monitor.batch.job import Job
from monitor.batch.request import Request
from monitor.batch.results import Event
from monitor.config.load import load_plan
from monitor.view.fixity import ViewKind

DEADLINE = 20
MODES = ("all", "reference", "keyframes", "auto")
# At their defaults, but for as long a time as ours.
_PEERS = {"frozen": ("freezedetect", "d=10"), "black": ("blackdetect", None)}
_PEER_BLACK_SECONDS = 8


@dataclass(frozen=True)
class Outcome:
    story: str
    clip: str
    expected: str | None
    events: Sequence[Event]
    deadline: float

    @property
    def is_right(self) -> bool:
        """One alert, the right one, in time, and cleared after the repair; or none if no fault."""
        if self.expected is None or len(self.events) != 1:
            return self.expected is None and not self.events
        event = self.events[0]
        in_time = FAULT_AT <= event.start <= FAULT_AT + self.deadline
        return event.alert == self.expected and in_time and (event.end or 0) >= REPAIR_AT


def replay(film: Path, mode: str, view: ViewKind = "auto") -> Sequence[Event]:
    # A recording of a screen is a programme, whose slides may stand. Here it plays a camera.
    kind = "camera" if "screen_" in film.name else "auto"
    plan = replace(load_plan(None), decoding=mode, kind=kind, view=view)
    return (
        Job(str(film), Request((), decoding="keyframes" if mode == "auto" else mode, replay=plan))
        .run()
        .events
    )


def tell(story: Story, clip: Path, seed: int, mode: str) -> Outcome:
    # Keyframes show no edits, so there a cut is a move unless the view is said to be `moving`.
    view = "moving" if story.name == "scene cuts" and mode in ("keyframes", "auto") else "auto"
    return Outcome(
        story.name,
        clip.stem,
        story.alert,
        replay(Take(story, clip, seed).film(), mode, view),
        DEADLINE + 10 * (mode == "auto"),
    )


def peer_alerts(film: Path) -> set[str]:
    found, filters, black_since = set(), None, None
    with av.open(str(film)) as container:
        container.streams.video[0].thread_count = 1
        for frame in container.decode(video=0):
            filters = filters or [Filter(name, frame, options) for name, options in _PEERS.values()]
            notes = filters[0](frame) | filters[1](frame)
            if "lavfi.black_start" in notes or "lavfi.black_end" in notes:
                black_since = frame.time if "lavfi.black_start" in notes else None
            if black_since is not None and frame.time - black_since >= _PEER_BLACK_SECONDS:
                found.add("black")
            if "lavfi.freezedetect.freeze_start" in notes:
                found.add("frozen")
    return found


def _tell_all(clip: Path, seed: int) -> list[tuple[list[Outcome], set[str]]]:
    cv2.setNumThreads(1)
    judge_without(fixed_clips().get(clip))
    return [
        (
            [tell(story, clip, seed, mode) for mode in MODES],
            peer_alerts(Take(story, clip, seed).film()),
        )
        for story in STORIES
    ]


def main(seed: int) -> None:
    with ProcessPoolExecutor() as pool:
        by_story = list(zip(*pool.map(partial(_tell_all, seed=seed), clips()), strict=True))
    rows = []
    for story, takes in zip(STORIES, by_story, strict=True):
        right = [sum(outcomes[n].is_right for outcomes, _ in takes) for n in range(len(MODES))]
        delays = [
            o[0].events[0].start - FAULT_AT for o, _ in takes if story.alert and o[0].is_right
        ]
        peers = [sum(alert in found for _, found in takes) for alert in _PEERS]
        slowest = f"{max(delays):.0f} s" if delays else ""
        rows.append([story.name, story.alert or "none", *right, slowest, *peers])
    headings = ["Story", "Alert", *(f"`{mode}`" for mode in MODES), "Slowest"]
    print_markdown([*headings, *(f"`{name}` fires" for name, _ in _PEERS.values())], rows)
    verdicts = Verdicts()
    for n, mode in enumerate(MODES):
        outcomes = [outcomes[n] for takes in by_story for outcomes, _ in takes]
        for wrong in (outcome for outcome in outcomes if not outcome.is_right):
            print(f"decode {mode}: {wrong.story}, {wrong.clip}: {list(wrong.events)}")
        faults = [outcome.is_right for outcome in outcomes if outcome.expected]
        false_alerts = sum(not outcome.is_right for outcome in outcomes if not outcome.expected)
        verdicts.at_least(f"Faults detected, decode: {mode}", sum(faults) / len(faults), 0.95)
        verdicts.at_most(f"Harmless stories with an alert, decode: {mode}", false_alerts, 0)
    verdicts.finish()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
