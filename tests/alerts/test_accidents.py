"""A verdict does not depend on the pictures' spacing, the hour, a restart, or what was undone."""

import random
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from monitor.daemon import state_file
from monitor.daemon.setting import Setting
from monitor.measures.shared.area import Area
from monitor.synthetic import faults
from monitor.view.verdicts import WEATHER
from tests.support.camera import HOUR, LOOKS, Camera, scene, shots

FAULTS = {
    "black": "black",
    "wholly covered": "obscured",
    "half covered": "obscured",
    "streaked": "obscured",
    "elsewhere": "moved",
    "turned": "moved",
    "green": "tinted",
    "soft": "blurry",
}


def restarted(camera):
    text = state_file.render("a", Setting("", "", "", {}), camera.state.learned)
    learned = state_file.parse(text.encode(), Area())[1].learned
    return Camera(camera.step, "auto", learned, camera.time)


def shows_with_jitter(camera, look, seconds, rng):
    """It shows eight pictures at least."""
    step, fired = camera.step, set()
    for _ in range(max(round(seconds / step), 8)):
        camera.step = step * rng.uniform(0.9, 1.1)
        fired |= camera.shows(look, 1)
    camera.step = step
    return fired


@pytest.mark.parametrize("step", [1, 10, 61, 300, 600])
@pytest.mark.parametrize("look", FAULTS)
def test_a_fault_on_the_first_day_with_no_setting(look, step):
    rng = random.Random(f"{look} {step}")
    camera = Camera(step, "auto", time=rng.uniform(0, 24 * HOUR))
    assert not shows_with_jitter(camera, "healthy", 40, rng)
    for each in (restarted(camera), camera):
        assert shows_with_jitter(each, look, 25, rng) == {FAULTS[look]}


@pytest.mark.parametrize("step", [20, 120, 600])
@pytest.mark.parametrize("night", ["black", "infrared"])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_first_dusk_and_dawn_raise_nothing(monkeypatch, step, night, restarts):
    levels = [0.8, 0.6, 0.4, 0.25] + [0.12] * (night == "black")
    for level in levels:
        monkeypatch.setitem(LOOKS, f"lit {level}", partial(np.multiply, level))
    dusk = [f"lit {level}" for level in levels]
    camera, fired = Camera(step, "auto", time=step * 97), set()
    for look in ["healthy"] * 2 + dusk + [night] * 3 + dusk[::-1] + ["healthy"]:
        fired |= camera.shows(look, 600 // step * (4 if look in ("healthy", night) else 1))
        camera = restarted(camera) if restarts else camera
    assert not fired
    assert camera.shows("half covered", 8) == {"obscured"}


@pytest.mark.parametrize("step", [1, 61, 600])
@pytest.mark.parametrize("look", ["ceiling", "black", "wholly covered"])
def test_a_view_that_is_lost_under_infrared_is_no_new_light(look, step):
    camera = Camera(step, "auto")
    camera.shows("infrared", 40)
    assert camera.shows(look, 25) & {"moved", "obscured", "black"}


@pytest.mark.parametrize("channel", range(3))
def test_a_colour_that_is_lost_at_dusk_is_no_night(monkeypatch, channel):
    kept = np.float32(np.arange(3) != channel)
    # The plain scene has next to no blue to lose.
    for look, gain in {"pale": 1, "pale dusk": 0.45, "lost": 0.45 * kept}.items():
        monkeypatch.setitem(LOOKS, look, lambda rgb, gain=gain: gain * (0.6 * rgb + 70))
    camera = Camera(1200, "auto")
    assert camera.shows("pale", 10) | camera.shows("pale dusk", 3) == set()
    assert camera.shows("lost", 6) == {"tinted"}


def test_a_box_that_was_drawn_and_removed_changes_nothing():
    camera = Camera(30, "auto")
    camera.shows("healthy", 10)
    for look in ("swaying", "warm", "dusk", "healthy"):
        camera.shows(look, 11, area=Area(ignore=((0.66, 0, 0.34, 1),)))
    for each in (restarted(camera), camera):
        assert each.shows("half covered", 8) == {"obscured"}


@pytest.mark.parametrize(("look", "alert"), [("black", "black"), ("stuck", "frozen")])
def test_a_reset_leaves_a_dead_camera_dead(look, alert):
    camera = Camera()
    camera.shows("healthy", 30)
    camera.shows(look, 20)
    assert camera.state.forget_baseline() == []
    camera.shows(look, 60)
    assert camera.firings == camera.state.report.firing == [alert]


def test_a_cover_never_becomes_a_habit():
    camera, mornings = Camera(1200), []
    for _ in range(4):
        camera.shows("healthy", 4 * 3)
        mornings.append(camera.shows("half covered", 2 * 3))
        camera.shows("healthy", 18 * 3)
    assert mornings == [{"obscured"}] * 4


def test_a_camera_that_follows_people_alerts_once_and_still_for_a_move_that_lasts():
    camera = Camera(2, "auto")
    for seconds in (20, 40, 30, 60, 20):
        camera.shows("healthy", 60)
        camera.shows("turned", 5)
        camera.shows("elsewhere", seconds // 2)
    assert camera.firings == ["moved"]
    camera = restarted(camera)
    assert camera.shows("elsewhere", 300) == {"moved"}


def test_a_camera_that_never_holds_a_view_has_not_moved(monkeypatch):
    camera = Camera(2, "auto")
    for step in range(24):
        monkeypatch.setitem(LOOKS, f"panned {step}", partial(np.roll, shift=25 * step, axis=1))
        camera.shows(f"panned {step}", 1)
    assert camera.firings == []


@pytest.mark.parametrize(("look", "alert"), [("wholly covered", "obscured"), ("soft", "blurry")])
def test_a_fisheyes_circle_hides_no_fault(monkeypatch, look, alert):
    y, x = np.indices(scene().shape[:2])
    circle = (np.hypot(y - 180, x - 320) < 175)[..., None]
    for name in ("healthy", look):
        monkeypatch.setitem(LOOKS, f"round {name}", lambda rgb, n=name: LOOKS[n](rgb) * circle)
    camera = Camera(view="auto")
    assert not camera.shows("round healthy", 40)
    assert camera.shows(f"round {look}", 20) == {alert}
    # Nor is it taken out of another camera's view.
    assert shots.__wrapped__("healthy")[0].thumbnail.used.all()


def test_a_white_lamp_in_place_of_infrared_is_no_blur(monkeypatch):
    monkeypatch.setitem(LOOKS, "white lamp", lambda rgb: faults.defocus(rgb, 3))
    camera = Camera(5, "auto")
    for look, pictures in (
        ("healthy", 20),
        ("infrared", 200),
        ("white lamp", 24),
        ("infrared", 20),
    ):
        camera.shows(look, pictures)
    assert camera.firings == []


def test_two_pictures_in_turn_are_frozen():
    camera = Camera()
    camera.shows("healthy", 30)
    reports = [camera.state.add(t, {}, shots("healthy")[t % 2], t) for t in range(31, 55)]
    assert reports[-1].firing == ["frozen"]


@pytest.mark.parametrize("had_noise", [False, True])
def test_a_camera_with_no_noise_lives_by_its_clock(had_noise):
    camera = Camera()
    camera.shows("healthy", 30 * had_noise)
    camera = restarted(camera)
    assert camera.shows("denoised", 60) == ({"frozen"} if had_noise else set())
    assert camera.shows("stuck", 20) == {"frozen"}


def test_a_slow_snapshot_keeps_its_rhythm_across_a_start():
    pictures, camera = [replace(s, is_snapshot=True) for s in shots("healthy")], Camera()
    for _ in range(2):
        times = range(0, 4 * HOUR, 60)
        fired = [t for t in times if camera.state.add(t, {}, pictures[t // 1800 % 3], t).firing]
        camera = restarted(camera)
    assert fired == []


@pytest.mark.parametrize(("minutes", "step"), [(0, 10), (0, 600), (20, 10), (20, 60), (60, 600)])
def test_only_mist_that_grows_is_weather(monkeypatch, minutes, step):
    camera = Camera(step, "auto")
    camera.shows("healthy", 10)
    for second in range(step, 60 * minutes + 6 * step, step):
        left = round(max(1 - 0.85 * second / (60 * minutes or 1), 0.15) * 40) / 40
        monkeypatch.setitem(
            LOOKS, f"fog {left}", lambda rgb, left=left: faults.veil(rgb, left, 150)
        )
        camera.shows(f"fog {left}", 1)

    def cause():
        return next(alert.cause for alert in camera.state.report.alerts if alert.firing)

    assert (cause() == WEATHER) == bool(minutes)
    camera.shows("half covered", 8)
    assert cause() != WEATHER


def test_a_dip_of_the_exposure_is_no_dusk(monkeypatch):
    camera = Camera(view="auto")
    camera.shows("healthy", 40)
    for gain in (0.9, 0.8, 0.7, 0.62, 0.62):
        monkeypatch.setitem(LOOKS, f"dipped to {gain}", partial(np.multiply, gain))
        camera.shows(f"dipped to {gain}", 1)
    assert camera.shows("black", 20) == {"black"}
