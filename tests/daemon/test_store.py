import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from monitor.alerts.learned import Learned
from monitor.config.load import load_plan
from monitor.config.settings import StreamSettings
from monitor.daemon import atomic_files
from monitor.daemon.state_file import Stored
from monitor.daemon.store import StreamStore
from monitor.measures.shared.area import Area
from monitor.sources.source import Source
from monitor.temporal.baseline import Baselines, Level
from monitor.temporal.stillness import Liveliness
from monitor.view.fixity import Fixity
from tests.support.camera import Camera, after_days
from tests.support.waiting import wait_for

LOBBY = StreamSettings("lobby", Source("rtsp://me:secret@cam/a?token=1"), load_plan(None))
BASELINES = Baselines(
    (640, 360), {"day": {"blur": Level(0.9, 0.8)}, "night": {"blur": Level(1.2, 1.1)}}
)
LEARNED, NOTHING = Stored(Learned(BASELINES)), Stored(Learned())


def test_format_1_opens_and_keeps_its_baselines_as_format_6(tmp_path):
    stored = StreamStore(Path(__file__).with_name("format-1")).load(LOBBY)
    assert stored.learned == Learned(BASELINES, liveliness=Liveliness(has_had_noise=True))
    StreamStore(tmp_path).save([(LOBBY, stored)])
    assert json.loads(next(tmp_path.iterdir()).read_text())["version"] == 6
    assert StreamStore(tmp_path).load(LOBBY) == stored


def stored_in(folder):
    return StreamStore(Path(__file__).with_name(folder)).load(LOBBY)


def test_format_4_keeps_its_quality_as_that_of_the_last_encode():
    by_day = stored_in("format-4-quality").learned.baselines.by_light["day"]
    assert ("quality" in by_day, by_day["last_encode"]) == (False, Level(96, 97))


def test_format_5_opens_whole():
    learned = stored_in("format-5").learned
    assert learned.is_programme
    assert (learned.ignored, learned.unproven) == (((0, 0, 0.1, 0.1),), {"moved": "reset"})
    assert learned.baselines.by_light["day"] == {
        "quality": Level(71, 75),
        "last_encode": Level(96, 97),
    }


def test_format_6_opens_whole():
    learned = stored_in("format-6").learned
    assert (learned.fixity, learned.liveliness) == (Fixity(90, 40), (True, 2250))
    assert learned.daylight.last == (1_798_000_000, 0.04, True, True, True, True)
    assert (learned.daylight.drift, learned.daylight.is_blackout) == (
        ((1_797_999_000, -0.1),),
        True,
    )


def test_format_2_opens_with_its_baselines_and_its_picture():
    learned, healthy = stored_in("format-2")
    assert healthy.jpeg.startswith(b"\xff\xd8")
    assert learned.baselines.by_light["day"]["detail"] == Level(1, 1)
    assert not Camera(learned=learned).shows("healthy", 30)


@pytest.mark.parametrize("folder", ["format-2-healthy", "format-3-healthy", "format-4"])
@pytest.mark.parametrize(
    ("look", "fired"),
    [
        ("healthy", set()),
        ("turned", {"moved"}),
        ("elsewhere", {"moved"}),
        ("half covered", {"obscured"}),
    ],
)
def test_a_stored_view_counts_at_once(folder, look, fired):
    learned, healthy = stored_in(folder)
    assert healthy.decoded() is not None
    clock = healthy.timestamp if folder != "format-4" else learned.view.gallery.looks[-1].taken
    assert Camera(learned=learned, time=clock).shows(look, 12) == fired


@pytest.mark.parametrize("folder", ["format-2-moved", "format-3-moved"])
def test_a_stored_move_lasts_until_the_camera_is_put_back(folder):
    learned, _ = stored_in(folder)
    camera = Camera(learned=learned, time=learned.view.moved_at)
    camera.shows("turned", 40)
    assert camera.state.report.firing == ["moved"]
    camera.shows("healthy", 12)
    assert not camera.state.report.firing


def test_format_2_keeps_its_nights():
    learned, healthy = stored_in("format-2-healthy")
    camera = Camera(1200, learned=learned, time=healthy.timestamp)
    assert not camera.shows("infrared", 9)
    assert camera.shows("black", 5) == {"black"}, "it is known to see at night"


def test_a_moved_camera_is_still_moved_after_a_restart(tmp_path):
    camera, store = Camera(), StreamStore(tmp_path)
    camera.shows("healthy", 30)
    camera.shows("turned", 60)
    store.save([(LOBBY, Stored(camera.state.learned))])
    assert next(tmp_path.iterdir()).stat().st_mode & 0o077 == 0
    restarted = Camera(learned=store.load(LOBBY).learned, time=camera.time)
    assert restarted.shows("turned", 12) == {"moved"}
    restarted.shows("healthy", 12)
    assert not restarted.state.report.firing


def test_nights_are_still_known_after_a_restart(tmp_path):
    store = StreamStore(tmp_path)
    learned = after_days(2, "infrared").state.learned
    store.save([(LOBBY, Stored(learned))])
    assert store.load(LOBBY).learned.daylight == learned.daylight
    assert learned.daylight.hours.days_with("night", 0) == 2


def test_any_name_has_a_file_of_its_own_inside_the_folder(tmp_path):
    store = StreamStore(tmp_path / "state")
    names = ["../up", "/", "a", "A", "入口", "x" * 200, "a\0\n"]
    for name in names:
        assert store.save([(replace(LOBBY, name=name), LEARNED)])
    assert sorted(json.loads(p.read_text())["stream"] for p in tmp_path.glob("state/*")) == sorted(
        names
    )
    assert all(store.load(replace(LOBBY, name=name)) == LEARNED for name in names)


def test_a_new_password_keeps_the_baseline_and_a_new_view_does_not(tmp_path):
    store = StreamStore(tmp_path)
    store.save([(LOBBY, LEARNED)])
    assert store.load(replace(LOBBY, source=Source("rtsp://me:new@cam/a?token=2"))) == LEARNED
    assert store.load(replace(LOBBY, source=Source("rtsp://cam/b"))) == NOTHING
    assert (
        store.load(replace(LOBBY, plan=replace(LOBBY.plan, area=Area((0, 0, 1, 0.5))))) == NOTHING
    )


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: text[:40],
        lambda text: "[]",
        lambda text: text.replace("0.9", "NaN"),
    ],
)
def test_a_damaged_file_is_set_aside_with_a_warning(tmp_path, caplog, damage):
    store = StreamStore(tmp_path)
    store.save([(LOBBY, LEARNED)])
    (path,) = tmp_path.iterdir()
    path.write_text(damaged := damage(path.read_text()))
    assert store.load(LOBBY) == NOTHING
    assert path.with_suffix(".damaged").read_text() == damaged
    assert "set aside" in caplog.text


def test_a_failure_to_save_is_told_once(tmp_path, caplog):
    (tmp_path / "file").touch()
    store = StreamStore(tmp_path / "file")
    assert [store.save([(LOBBY, LEARNED)]) for _ in range(3)] == [False] * 3
    assert len(caplog.records) == 1


@pytest.mark.parametrize("count", [1, 20])
def test_no_baseline_is_replaced_until_its_successor_is_on_the_disk(tmp_path, monkeypatch, count):
    streams = [replace(LOBBY, name=str(number)) for number in range(count)]
    store, seen_at_flushes = StreamStore(tmp_path), []

    def flush(_):
        seen_at_flushes.append(sorted(path.suffix for path in tmp_path.glob("*.*")))

    with monkeypatch.context() as patch:
        patch.setattr(atomic_files.os, "fsync", flush)
        patch.setattr(atomic_files, "_flush_file_system", flush)
        store.save((stream, LEARNED) for stream in streams)
    assert seen_at_flushes == [[".new"] * count]
    assert store.save((stream, LEARNED) for stream in streams)
    assert all(store.load(stream) == LEARNED for stream in streams)


def test_the_file_is_whole_at_every_moment_and_after_a_kill(tmp_path):
    script = (
        "from tests.daemon.test_store import *\n"
        f"while True: StreamStore(Path({str(tmp_path)!r})).save([(LOBBY, LEARNED)])"
    )
    store = StreamStore(tmp_path)
    with subprocess.Popen([sys.executable, "-c", script], cwd=Path(__file__).parents[2]) as writer:
        try:
            wait_for(lambda: list(tmp_path.glob("*.json")), 90)
            assert all(store.load(LOBBY) == LEARNED for _ in range(2000))
        finally:
            writer.kill()
    assert store.load(LOBBY) == LEARNED
