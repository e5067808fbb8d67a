"""The alerts on every real camera, with default settings: python -m benchmarks.cameras [NAME...]

docs/detection.md has the method, and docs/contributing.md says where the cameras come from.
"""

import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

import cv2

from benchmarks.added_faults import ADDED_FAULTS, spoiled_moments, stretches
from benchmarks.common import Verdicts, print_markdown
from benchmarks.held_out import judge_without
from benchmarks.replays import AS_SAVED, FORMS, Moment, Replay, moments, replays_of
from cameras.catalogue import cameras
from monitor.alerts.alarm import AlertReport
from monitor.alerts.learned import Learned
from monitor.alerts.state import Report, StreamState
from monitor.alerts.table import DEFAULT_RULES

_MONTH_SECONDS = 30 * 86400
# A longer gap between two pictures is not counted as time that was watched.
_LONGEST_GAP_SECONDS = 12 * 3600


@dataclass
class Outcome:
    camera: str
    form: str
    months: float
    false_alerts: int = 0
    real: Counter = field(default_factory=Counter)
    """Required real faults, by whether they were detected."""
    added: Counter = field(default_factory=Counter)
    """Added faults, by their name, the light, and what came of them."""


def _show(state: StreamState, moment: Moment) -> Report:
    return state.add(moment.seconds, {}, moment.seen, moment.seconds)


def _fired(state: StreamState, shown: Iterable[Moment]) -> dict[str, AlertReport]:
    reports = [_show(state, moment) for moment in shown]
    return {alert.name: alert for r in reports[::-1] for alert in r.alerts if alert.firing}


def _restarted(state: StreamState) -> StreamState:
    return StreamState([], (), DEFAULT_RULES, state.learned)


def _add_faults(replay: Replay, index: int, light: str, state: StreamState) -> Iterable[tuple]:
    """An alert that already fires makes no test, and is counted where it began."""
    for name, fault in ADDED_FAULTS.items() if not state.report.firing else ():
        if (name, replay.camera.name, light) == ("pink", "pinkpots", "night"):
            continue  # It is pink already.
        spoiled = spoiled_moments(replay, index, name)
        fired = _fired(deepcopy(state), spoiled)
        yield name, "restart", _fired(_restarted(state), spoiled).keys() == fired.keys()
        is_right = list(fired) == [fault.alert]
        yield name, light, is_right
        if is_right and fault.cause:
            yield name, "cause", getattr(fired[fault.alert], "cause", None) == fault.cause
        elif not is_right:
            _say(replay, replay.shots[index].taken, f"added: {name}, by {light}: {list(fired)}")


def _say(replay: Replay, time: datetime, what: str) -> None:
    print(
        f"{replay.camera.name} | {replay.form.name} | {replay.start} | {time} | {what}", flush=True
    )


def run(replay: Replay) -> Outcome:
    cv2.setNumThreads(1)
    camera, shots = replay.camera, replay.shots
    judge_without(camera.fold)
    gaps = (later.seconds - shot.seconds for shot, later in pairwise(shots))
    watched = sum(gap for gap in gaps if gap <= _LONGEST_GAP_SECONDS)
    outcome = Outcome(camera.name, replay.form.name, watched / _MONTH_SECONDS)
    state, shown = StreamState([], (), DEFAULT_RULES, Learned()), list(moments(replay))
    starts = {
        shots[index].taken: (index, light) for index, light in stretches(replay, shown).items()
    }
    detected = set()
    for moment in shown:
        if start := starts.pop(moment.taken, None):
            outcome.added.update(_add_faults(replay, *start, state))
        before = state.report.firing
        for alert in _show(state, moment).firing:
            faults = [f for f in camera.faults if alert in f.alerts and f.holds_at(moment.taken)]
            detected.update(fault.start for fault in faults)
            if alert not in before and not faults:
                outcome.false_alerts += 1
                _say(replay, moment.taken, f"false: {alert}")
    for fault in camera.faults if replay.form == AS_SAVED else ():
        if fault.required:
            outcome.real[fault.start in detected] += 1
            if fault.start not in detected:
                _say(replay, fault.start, f"missed: {' or '.join(fault.alerts)}")
    return outcome


def _rate_row(name: str, outcomes: Sequence[Outcome]) -> list:
    months, alerts = sum(o.months for o in outcomes), sum(o.false_alerts for o in outcomes)
    return [name, len(outcomes), round(30 * months), alerts, f"{alerts / (months or 1):.2f}"]


def _print_false_alerts(outcomes: Sequence[Outcome], verdicts: Verdicts) -> None:
    headings = ["Replays", "Days", "False alerts", "A camera-month"]
    names = dict.fromkeys(outcome.camera for outcome in outcomes)
    rows = [_rate_row(name, [o for o in outcomes if o.camera == name]) for name in sorted(names)]
    print_markdown(["Camera", *headings], rows)
    forms = [form.name for form in (AS_SAVED, *FORMS)]
    rows = [_rate_row(name, [o for o in outcomes if o.form == name]) for name in forms]
    print_markdown(["Form", *headings], [*rows, total := _rate_row("All", outcomes)])
    verdicts.at_most("False alerts a camera-month", float(total[-1]), 0.2)
    verdicts.at_most("Of those, as live", float(rows[-1][-1]), 0.5)


def _print_faults(outcomes: Sequence[Outcome], verdicts: Verdicts) -> None:
    added, real = (
        sum((o.added for o in outcomes), Counter()),
        sum((o.real for o in outcomes), Counter()),
    )
    rows = []
    for name, fault in ADDED_FAULTS.items():
        right = {key: added[name, key, True] for key in ("day", "night", "cause", "restart")}
        tried = {key: count + added[name, key, False] for key, count in right.items()}
        rows.append([name, *(f"{right[key]} of {tried[key]}" * bool(tried[key]) for key in right)])
        goals = {("day",): 0.99, ("night",): 0.9} if fault.is_gross else {("day", "night"): 0.97}
        for lights, goal in goals.items():
            share = sum(map(right.get, lights)) / max(sum(map(tried.get, lights)), 1)
            verdicts.at_least(f"Added: {name}, by {' and '.join(lights)}", share, goal)
    print_markdown(
        ["Added fault", "By day", "By night", "With the right cause", "The same after a restart"],
        rows,
    )
    verdicts.at_least("Real faults detected", real[True], real.total())


def main(names: Sequence[str]) -> None:
    chosen = [camera for camera in cameras() if not names or camera.name in names]
    replays = [replay for camera in chosen for replay in replays_of(camera)]
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(run, sorted(replays, key=lambda replay: -len(replay.shots))))
    verdicts = Verdicts()
    _print_false_alerts(outcomes, verdicts)
    _print_faults(outcomes, verdicts)
    verdicts.finish()


if __name__ == "__main__":
    main(sys.argv[1:])
