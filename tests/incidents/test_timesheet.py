"""The counters and the file count time alike, whatever happens."""

import random
from functools import partial

import pytest

from monitor.config.settings import AlertFilter
from monitor.incidents import maintenance, watched
from monitor.incidents.backlog import Entry
from monitor.incidents.database import Database
from monitor.incidents.health import Record
from monitor.incidents.incident import Incident
from monitor.incidents.timesheet import Timesheet


@pytest.mark.parametrize("seed", range(10))
def test_the_counters_never_fall_and_end_as_the_file_does(seed):
    rng, db, sheet, lasting = random.Random(seed), Database(None), Timesheet(), set()
    sheet.watch({"a": {}}, {}, [], now := 0)
    before = sheet.totals(now)["a"].times
    for _ in range(300):
        now += (step := rng.uniform(1, 200))
        event = rng.choice(["alert", "judgement", "judgement", "gap", "window", "label"])
        if event == "alert":
            lasting ^= {alert := rng.choice(["black", "down"])}
            at = now - rng.uniform(0, step)
            incident = Incident(0, "a", alert, "warning", at, None if alert in lasting else at)
            sheet.note(incident)
            db.write(Entry(incident, {}, (), "", now).write)
        elif event == "judgement":
            sheet.note_judgements([("a", rng.choice(["judged", "unjudged", "unsettled"]))], now)
        elif event == "gap":
            sheet.skip(now - step / 2, now)
        elif event == "window":
            chosen = AlertFilter(alerts=rng.choice([(), ("black",)]), streams=("a",))
            windows = [maintenance.Window(now, now + 300, chosen)]
            sheet.set_windows(windows, now)
            db.write(partial(maintenance.record, "daemon", windows, now))
        else:
            sheet.watch({"a": {"site": rng.choice("xy")}}, {}, [], now)
        times = sheet.totals(now)["a"].times
        assert all(new >= old for new, old in zip(times, before, strict=True))
        before = times
    sheet.note_judgements([("a", "judged")], now)
    db.write(partial(watched.save, sheet.unsaved(now)))
    (health,) = Record(db, (0, now)).healths(lambda *_: True)
    assert min(health.times) > 500
    assert sheet.totals(now)["a"].times == pytest.approx(health.times, abs=200)
