"""The verdict on programmes, with no setting: python -m benchmarks.programmes [tuning|held-out] [N]

N programmes get each fault, and three times as many minutes get none. docs/programmes.md has the
method. Only `tuning` lists what went wrong, so that the held-out half stays unseen.
"""

import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

from benchmarks.common import Verdicts, print_markdown
from benchmarks.programmes.cases import FAULTS, Case, case
from benchmarks.programmes.peers import PEERS, found_by_ffmpeg
from cameras.data import data
from cameras.footage import files_of
from monitor.batch.job import Job
from monitor.batch.request import Request
from monitor.batch.results import Event, Result
from monitor.config.load import load_plan

_FRAMES, _SECONDS = 2.05, 1.0


class Outcome(NamedTuple):
    is_found: bool
    is_alone: bool
    is_placed: bool
    by_ffmpeg: bool


def _judged(path: object) -> Result:
    return Job(str(path), Request((), replay=load_plan(None))).run()


def _say(what: object, events: Sequence[Event], kind: str | None) -> None:
    told = [(e.alert, e.fault_start, e.fault_end, e.cause) for e in events]
    print(what, kind, told, file=sys.stderr, flush=True)


def _faulty(is_held_out: bool, name: str, number: int) -> Outcome:
    truth, fault = case(name, number, is_held_out=is_held_out), FAULTS[name]
    result = _judged(truth.path)
    events = result.events or ()
    right = [e for e in events if e.alert == fault.alert and e.overlaps(truth.start, truth.end)]
    is_placed = bool(right) and _is_placed(right, truth, is_exact=fault.is_exact)
    peers = found_by_ffmpeg(truth.path) if fault.alert in PEERS else []
    by_ffmpeg = any(e.alert == fault.alert and e.overlaps(truth.start, truth.end) for e in peers)
    if not is_held_out and (
        not (is_placed or name == "field order") or len(right) != len(events) or not right
    ):
        _say(f"{truth.path.name} {truth.start:.2f} to {truth.end:.2f}", events, result.kind)
    return Outcome(bool(right), len(right) == len(events) > 0, is_placed, by_ffmpeg)


def _is_placed(events: Sequence[Event], truth: Case, *, is_exact: bool) -> bool:
    room = _FRAMES / truth.fps if is_exact else _SECONDS
    start, end = events[0].fault_start or 0, events[-1].fault_end or truth.seconds
    return abs(start - truth.start) <= room and abs(end - truth.end) <= room


def _faultless(is_held_out: bool, which: object) -> tuple[float, list[Event], int, bool]:
    path = case(None, which, is_held_out=is_held_out).path if isinstance(which, int) else which
    result = _judged(path)
    if result.events and not is_held_out:
        _say(path.name, result.events, result.kind)
    return (
        result.duration,
        list(result.events or ()),
        len(found_by_ffmpeg(path)),
        result.kind == "programme",
    )


def main(half: str = "held-out", count: int = 20) -> None:
    is_held_out, verdicts, rows = half == "held-out", Verdicts(), []
    with ProcessPoolExecutor() as pool:
        for name, fault in FAULTS.items():
            outcomes = list(pool.map(partial(_faulty, is_held_out, name), range(count)))
            found, alone, placed, peer = map(sum, zip(*outcomes, strict=True))
            # The order of fields is wrong throughout, and shows only where the picture moves.
            placed = "" if name == "field order" else placed
            rows.append(
                [
                    name,
                    f"`{fault.alert}`",
                    found,
                    alone,
                    placed,
                    peer if fault.alert in PEERS else "",
                ]
            )
            verdicts.at_least(f"{name}: found, and nothing else", alone / count, 0.95)
        print_markdown(
            [f"Fault, of {count}", "Alert", "Found", "And nothing else", "Placed", "FFmpeg finds"],
            rows,
        )
        films = files_of("edited") if is_held_out else sorted(data("films").iterdir())
        rows = []
        for name, inputs in (
            ("Edited here", range(3 * count)),
            ("As their makers edited them", films),
        ):
            seconds, events, peers, kinds = zip(
                *pool.map(partial(_faultless, is_held_out), inputs), strict=True
            )
            alerts = [event.alert for each in events for event in each]
            listed = ", ".join(f"{alerts.count(a)} `{a}`" for a in dict.fromkeys(alerts))
            rows.append(
                [
                    name,
                    f"{sum(seconds) / 60:.0f}",
                    f"{sum(kinds)} of {len(kinds)}",
                    len(alerts),
                    listed,
                    sum(peers),
                ]
            )
            verdicts.at_most(
                f"{name}: false faults in two hours", len(alerts) * 7200 / sum(seconds), 1
            )
            verdicts.at_most(f"{name}: those over FFmpeg's", len(alerts) / max(sum(peers), 1), 0.1)
    print_markdown(
        ["Faultless", "Minutes", "Known as programmes", "Faults", "Which", "FFmpeg's"], rows
    )
    verdicts.finish()


if __name__ == "__main__":
    main(*sys.argv[1:2], *map(int, sys.argv[2:]))
