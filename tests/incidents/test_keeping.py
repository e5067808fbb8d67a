"""The database, the outbox and the words, with no daemon."""

import shutil
import sqlite3
import time
from pathlib import Path

import pytest

from monitor.incidents import archive, outbox
from monitor.incidents.archive import Query
from monitor.incidents.database import FILE_NAME, Database
from monitor.incidents.health import Record
from monitor.incidents.incident import Incident
from monitor.incidents.outbox import News
from monitor.incidents.recorder import Change, Duties, Recorder
from monitor.notify.message import compose

NOW = 1_798_000_000.0


@pytest.fixture(autouse=True)
def stopped_clock(monkeypatch):
    """The recorder reads the clock, which must agree with the times that the tests give."""
    monkeypatch.setattr(time, "time", lambda: NOW)


def record(db, *changes):
    recorder = Recorder(db)
    recorder.duties = Duties(receivers_of=lambda _: ["phone"])
    for change in changes:
        recorder.add(change)
    recorder.flush(60)


def start_of(stream, at=NOW, alert="blurry", picture=None):
    return Change(Incident(0, stream, alert, "warning", at, None, 4.1, 2.0), picture, picture)


def end_of(stream, at=NOW, alert="blurry"):
    return Change(Incident(0, stream, alert, "warning", at, at))


def streams(db, **query):
    return "".join(incident.stream for incident in archive.search(db, Query(**query)))


def test_format_1_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("format-1") / FILE_NAME, tmp_path)
    db = Database(tmp_path)
    assert archive.search(db, Query()) == [
        Incident(2, "yard", "down", "warning", 1797994400, None, 4.1, 2.0),
        Incident(1, "gate", "blurry", "warning", 1797994320.5, 1797994380, 4.1, 2.0),
    ]
    assert archive.picture(db, 1, "during") == b"picture"
    assert (db.is_in_memory, outbox.waiting(db, "phone", ["gate", "yard"])) == (False, 3)


def test_filters_and_pages(tmp_path):
    db = Database(tmp_path)
    starts = (
        start_of(name, 10 * n, "down" if n % 2 else "blurry") for n, name in enumerate("abcde")
    )
    record(db, *starts, start_of("a"), end_of("c"))
    assert (streams(db), streams(db, limit=2), streams(db, before=4)) == ("edcba", "ed", "cba")
    assert (streams(db, alert="down"), streams(db, streams=["a", "d"])) == ("db", "da")
    assert (streams(db, since=10, until=20), streams(db, is_open=False)) == ("cb", "c")


def test_age_and_size_are_bounded_and_no_id_is_used_twice(tmp_path):
    db = Database(tmp_path)
    record(db, *(start_of(str(n), n, picture=bytes(100_000)) for n in range(30)))
    record(db, *(end_of(str(n), 100) for n in range(1, 30)))
    archive.prune(db, 200, keep=1000, most_bytes=2_000_000)
    assert (tmp_path / FILE_NAME).stat().st_size <= 2_000_000
    assert (archive.picture(db, 2, "during"), len(archive.picture(db, 30, "during"))) == (
        None,
        100_000,
    )
    outbox.delivered(db, "phone", outbox.due(db, "phone", [str(n) for n in range(30)], NOW + 999))
    archive.prune(db, 2000, keep=1000, most_bytes=10**9)
    record(db, start_of("new"))
    assert [incident.id for incident in archive.search(db, Query())] == [31, 1]


def test_a_full_disk_is_told_once_and_loses_nothing(tmp_path, caplog, monkeypatch):
    db = Database(tmp_path)
    record(db, start_of("a", 1))
    db.read("PRAGMA max_page_count = 1")
    record(db, start_of("b", 2, picture=bytes(100_000)), end_of("a"), start_of("c", 3))
    assert (db.is_in_memory, streams(db), len(caplog.records)) == (True, "cba", 1)
    outbox.delivered(db, "phone", outbox.due(db, "phone", ["a"], NOW + 999))
    monkeypatch.setattr(time, "time", lambda: NOW + 60)
    db.recover()
    again = Database(tmp_path)
    assert (streams(again, is_open=True), outbox.waiting(again, "phone", "abc")) == ("cb", 2)


def test_a_damaged_file_is_set_aside_and_a_later_one_left_alone(tmp_path, caplog):
    (tmp_path / FILE_NAME).write_bytes(b"no database" * 100)
    assert not Database(tmp_path).is_in_memory
    assert next(tmp_path.glob("*.damaged")).read_bytes() == b"no database" * 100
    sqlite3.connect(tmp_path / FILE_NAME).execute("PRAGMA user_version = 99")
    later = (tmp_path / FILE_NAME).read_bytes()
    record(db := Database(tmp_path), start_of("a"))
    assert (streams(db), (tmp_path / FILE_NAME).read_bytes()) == ("a", later)
    assert "later vqmon" in caplog.text


@pytest.mark.parametrize("period", [10, 60, 150])
def test_a_flapping_camera_is_a_few_messages_an_hour_and_nothing_is_lost(period, monkeypatch):
    db, messages, told = Database(None), 0, 0
    recorder = Recorder(db)
    recorder.duties = Duties(receivers_of=lambda _: ["phone"])
    for now in range(0, 4400, 5):
        monkeypatch.setattr(time, "time", lambda now=now: NOW + now)
        if now < 3600 and now % (period / 2) == 0:
            recorder.add((end_of if now % period else start_of)("a", NOW + now))
            recorder.flush(60)
        news = outbox.due(db, "phone", ["a"], NOW + now)
        outbox.delivered(db, "phone", news)
        messages, told = messages + bool(news), told + len(news)
    assert (messages <= 16, told) == (True, 2 * 3600 // period)


def test_a_snooze_holds_what_lasts_and_drops_what_came_and_went():
    db = Database(None)
    outbox.snooze(db, "a", NOW + 600)
    record(db, start_of("a"), start_of("a", alert="black"), end_of("a"))
    assert outbox.due(db, "phone", ["a"], NOW + 599) == []
    assert [news.incident.alert for news in outbox.due(db, "phone", ["a"], NOW + 601)] == ["black"]
    assert streams(db) == "aa"


def test_health_counts_overlaps_once_and_unwatched_time_not_at_all():
    db = Database(None)
    db.write(lambda connection: connection.execute("INSERT INTO watched VALUES ('a', 0, 100)"))
    record(
        db,
        start_of("a", 50),
        start_of("a", 60, "black"),
        end_of("a", 70, "black"),
        end_of("a", 925),
    )
    a, b = Record(db, (0, 1000), {"a": 900, "b": 0}).worst_first((0, 1000))
    assert (a, a.good_share, b.good_share) == (("a", 200, 75, 2, "blurry"), 0.625, 1)


def test_words():
    def news(name, end=None):
        return News(Incident(1, name, "blurry", "warning", NOW, end), end is not None, 0)

    one = compose([news("gate")], NOW)
    assert one.title == "gate is blurry"
    assert one.body.startswith(
        f"gate is blurry since {time.strftime('%H:%M', time.localtime(NOW))}"
    )
    assert "after 5 min" in compose([news("gate", NOW + 300)], NOW).body
    many = compose([news(f"camera {n}") for n in range(200)], NOW)
    assert (many.title, "and 175 more" in many.body) == ("200 streams blurry", True)
    odd = compose([news("<b>*x*\n@everyone")], NOW)
    assert (odd.title, "@everyone" in odd.body) == ("A stream is blurry", False)
