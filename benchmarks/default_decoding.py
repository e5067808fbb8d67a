"""The daemon's default beside `decode: all`: python -m benchmarks.default_decoding [SEED]

Each fault begins between two keyframes, once a fixed camera is decoded little.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import patch

import cv2

from benchmarks.common import Verdicts, print_markdown
from benchmarks.held_out import judge_without
from benchmarks.stories import END, FAULT_AT, STORIES, Take
from cameras.catalogue import fixed_clips
from monitor.daemon.pace import Pace
from monitor.daemon.resources import spare_cpu
from monitor.watcher import Watcher
from tests.support.waiting import wait_for
from tests.support.watching import watching

_LEAD_SECONDS, _DEADLINE = 75, 30
_FAULTS = [story for story in STORIES if story.alert]


def _delay(take: Take, **keys: str) -> float | None:
    """Return after how long the right alert, and no other, fires. Nothing waits for the clock."""
    reports, add = [], Watcher.add

    def noted(watcher, metered, clock, outage):
        reports.append(add(watcher, metered, metered.frame.time, outage))
        return reports[-1]

    with (
        patch.object(Watcher, "add", noted),
        patch.object(Pace, "until_due", lambda *_: 0),
        patch.object(spare_cpu, "share", lambda: 1),
        tempfile.TemporaryDirectory() as folder,
        watching(Path(folder)) as watch,
    ):
        watch(take.film(), **keys)
        wait_for(lambda: reports and reports[-1].time > _LEAD_SECONDS + END - 1, 600)
    began = _LEAD_SECONDS + FAULT_AT
    in_time = (report for report in reports if report.time <= began + _DEADLINE)
    fired = [(a.name, r.time - began) for r in in_time for a in r.transitions if a.firing]
    is_right = [(name, delay >= 0) for name, delay in fired] == [(take.story.alert, True)]
    return fired[0][1] if is_right else None


def _tell_all(clip: Path, seed: int) -> list[tuple[float | None, float | None]]:
    cv2.setNumThreads(1)
    judge_without(fixed_clips()[clip])
    takes = (Take(story, clip, seed, _LEAD_SECONDS) for story in _FAULTS)
    return [(_delay(take, decode="all"), _delay(take)) for take in takes]


def main(seed: int) -> None:
    with ProcessPoolExecutor() as pool:
        by_story = zip(*pool.map(partial(_tell_all, seed=seed), fixed_clips()), strict=True)
    rows, verdicts = [], Verdicts()
    for story, pairs in zip(_FAULTS, by_story, strict=True):
        found = [sum(pair[mode] is not None for pair in pairs) for mode in (0, 1)]
        later = max((ours - full for full, ours in pairs if None not in (full, ours)), default=0)
        rows.append([story.name, *found, f"{later:.1f} s"])
        verdicts.at_least(f"{story.name}: found by default", found[1], found[0])
        if story.name == "cover":
            # Only one frame a second is compared with the view, whatever is decoded.
            verdicts.at_most("A sudden cover: seconds later by default", later, 1)
    print_markdown([f"Fault, of {len(pairs)}", "`all`", "By default", "At most later by"], rows)
    verdicts.finish()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
