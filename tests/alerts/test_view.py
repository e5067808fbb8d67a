"""A fixed camera's faults, and what only looks like one."""

from dataclasses import replace
from functools import partial
from itertools import cycle

import pytest

from monitor.alerts.table import words_for
from monitor.synthetic import faults
from monitor.view import networks
from tests.support.camera import HOUR, LOOKS, Camera, scene, shots

FAULTS = {
    "turned": "moved",
    "tilted": "moved",
    "zoomed": "moved",
    "elsewhere": "moved",
    "half covered": "obscured",
    "mostly behind black cloth": "obscured",
    "behind a poster": "obscured",
    "half misted": "obscured",
    "streaked": "obscured",
    "pink": "tinted",
    "no blue": "tinted",
    "burnt": "overexposed",
    "soft": "blurry",
    "soft in bars": "blurry",
}


@pytest.mark.parametrize("step", [0.2, 2, 30, HOUR])
@pytest.mark.parametrize("look", FAULTS)
def test_one_odd_picture_never_fires_and_a_lasting_fault_does_once(look, step):
    camera, enough = Camera(step), max(round(20 / step), 5)
    camera.shows("healthy", 3 * enough)
    camera.shows(look, 1)
    assert not camera.shows("healthy", enough)
    assert camera.shows(look, enough) == {FAULTS[look]}
    camera.shows("healthy", 2 * enough)
    assert (camera.firings, camera.state.report.firing) == ([FAULTS[look]], [])


@pytest.mark.parametrize("look", ["bars", "swaying", "warm", "infrared"])
def test_harmless_changes(look):
    camera = Camera()
    camera.shows("healthy", 45)
    assert not camera.shows(look, 60)


@pytest.mark.parametrize(
    ("look", "faulty", "healthy", "firings"),
    [("soft", 4, 2, ["blurry"]), ("black", 5, 3, ["black"]), ("soft", 1, 19, [])],
)
@pytest.mark.parametrize("view", ["auto", "fixed"])
def test_a_fault_that_holds_most_of_the_time_fires_once(look, faulty, healthy, firings, view):
    camera = Camera(0.2, view)
    camera.shows("healthy", 150)
    for _ in range(12):
        camera.shows(look, 5 * faulty)
        camera.shows("healthy", 5 * healthy)
    assert camera.firings == firings


def test_a_moved_camera_still_shows_a_second_fault():
    camera = Camera()
    camera.shows("healthy", 45)
    assert camera.shows("turned", 60) == {"moved"}
    assert camera.shows("turned and pink", 20) == {"moved", "tinted"}


def test_a_new_view_is_accepted_by_hand_and_never_by_time():
    by_hand, by_time = Camera(), Camera(600)
    for camera in (by_hand, by_time):
        camera.shows("healthy", 45)
        camera.shows("turned", 100)
        assert camera.state.report.firing == ["moved"]
    by_hand.state.forget_baseline()
    by_time.shows("turned", 60)
    assert not by_hand.shows("turned", 60)
    assert by_time.shows("turned", 60) == {"moved"}


def test_a_view_is_judged_from_its_first_minute_unless_it_is_said_to_move():
    cameras = Camera(view="auto"), Camera(view="moving")
    assert [c.shows("healthy", 30) | c.shows("elsewhere", 20) for c in cameras] == [
        {"moved"},
        set(),
    ]


@pytest.mark.parametrize("side", range(4))
def test_a_dark_cover_that_leaves_a_sixth_of_the_view_is_no_night(side, monkeypatch):
    look = f"a strip on side {side}"
    monkeypatch.setitem(LOOKS, look, lambda rgb: faults.cover(rgb, rgb * 0 + 8, 5 / 6, side))
    camera = Camera()
    camera.shows("healthy", 45)
    assert camera.shows(look, 20) == {"obscured"}


def test_the_first_dawn_after_a_lamplit_night_is_no_move(monkeypatch):
    camera = Camera(600)
    camera.shows("by lamplight", 20)
    for share in (0.3, 0.6, 0.85):
        dawn = share * scene() + (1 - share) * LOOKS["by lamplight"](scene())
        monkeypatch.setitem(LOOKS, f"dawn {share}", lambda _, dawn=dawn: dawn)
        camera.shows(f"dawn {share}", 1)
    assert not camera.shows("healthy", 20)
    assert camera.shows("elsewhere", 5) == {"moved"}


def test_a_camera_that_is_aimed_while_it_is_first_learned_has_not_moved():
    camera = Camera(600)
    camera.shows("turned", 1)
    assert not camera.shows("healthy", 20)


def test_a_colour_that_is_lost_at_once_is_no_nightfall(monkeypatch):
    monkeypatch.setitem(LOOKS, "no red", lambda rgb: rgb * [0, 0.9, 0.9])
    camera = Camera()
    camera.shows("healthy", 45)
    assert camera.shows("no red", 20) == {"tinted"}


def test_a_camera_turned_along_the_horizon_has_moved():
    camera = Camera()
    camera.shows("outdoors", 45)
    assert camera.shows("outdoors, elsewhere", 20) == {"moved"}


@pytest.mark.parametrize(("day", "later"), [("grey", "twilight"), ("clear sky", "overcast")])
@pytest.mark.parametrize("view", ["auto", "fixed"])
def test_weather_is_no_fault(day, later, view):
    camera = Camera(view=view)
    camera.shows(day, 600)
    assert not camera.shows(later, 30)


def test_gross_blur_is_not_believed_of_scenery_that_is_plainly_there():
    camera = Camera()
    camera.shows("healthy", 45)
    for second, seen in zip(range(46, 76), cycle(shots("healthy"))):
        misread = replace(seen, levels=seen.levels | {"blur": 13.0})
        assert not camera.state.add(second, {}, misread, second).firing


def test_one_sided_blur_shows_the_limit_that_it_passed():
    camera = Camera(view="auto")
    camera.shows("healthy", 30)
    assert camera.shows("half soft", 15) == {"blurry"}
    (alert,) = (alert for alert in camera.state.report.alerts if alert.firing)
    assert alert.value > alert.threshold


def test_a_cut_to_a_white_page_is_not_overexposed_where_the_view_may_change():
    camera = Camera(view="moving")
    camera.shows("healthy", 30)
    assert not camera.shows("a page", 30)


@pytest.mark.parametrize(
    ("look", "cause"),
    [
        ("half covered", "a cover"),
        ("wholly covered", "a cover"),
        ("behind a poster", "a cover"),
        ("half misted", "mist or drops"),
        ("behind bubble wrap", "mist or drops"),
        ("dazzled", "glare"),
        ("streaked", "garbled picture"),
    ],
)
def test_obscured_says_by_what_and_the_advice_follows(look, cause):
    camera = Camera()
    camera.shows("healthy", 30)
    assert camera.shows(look, 20) == {"obscured"}
    (alert,) = (alert for alert in camera.state.report.alerts if alert.firing)
    assert alert.cause == cause
    assert words_for("obscured", None, cause).advice != words_for("obscured", None).advice


def test_a_camera_that_faces_the_ceiling_has_lost_its_view_and_not_its_focus():
    camera = Camera()
    camera.shows("infrared", 30)
    assert camera.shows("ceiling", 60) in ({"moved"}, {"obscured"})


def test_covered_and_shift_are_shares_of_the_view():
    camera = Camera()
    camera.shows("healthy", 30)
    assert camera.state.figures == pytest.approx({"covered": 0, "shift": 0}, abs=0.02)
    camera.shows("half covered", 2)
    assert camera.state.figures == pytest.approx({"covered": 0.5, "shift": 0}, abs=0.08)
    camera.shows("turned", 2)
    assert camera.state.figures == pytest.approx({"covered": 0, "shift": 0.12}, abs=0.02)


def test_a_camera_that_creeps_aside_has_moved(monkeypatch):
    camera, fired = Camera(120), set()
    for percent in range(13):
        monkeypatch.setitem(LOOKS, f"aside {percent}", partial(faults.turn, across=percent / 100))
        fired |= camera.shows(f"aside {percent}", 6)
    assert fired == {"moved"}


def test_mist_that_creeps_in_is_not_learned(monkeypatch):
    camera, fired = Camera(600), set()
    for step in range(15):
        mist = faults.veil(faults.gaussian_blur(scene(), step / 3), 1 - step / 20, 150)
        monkeypatch.setitem(
            LOOKS, f"mist {step}", partial(faults.cover, cloth=mist, share=0.55, side=1)
        )
        fired |= camera.shows(f"mist {step}", 5)
    assert "obscured" in fired


def test_a_calm_picture_is_seldom_compared(monkeypatch):
    camera, encoded, encode = Camera(), [], networks.encode
    camera.shows("healthy", 30)
    monkeypatch.setattr(networks, "encode", lambda picture: encoded.append(1) or encode(picture))
    camera.step = 30
    camera.shows("healthy", 120)
    assert 1 <= len(encoded) <= 3


def test_what_holds_no_view_is_seldom_compared_and_is_judged_once_it_does(monkeypatch):
    camera, encoded, encode = Camera(2, view="auto"), [], networks.encode
    monkeypatch.setattr(networks, "encode", lambda picture: encoded.append(1) or encode(picture))
    for _ in range(20):
        assert not camera.shows("healthy", 3) | camera.shows("elsewhere", 2)
    assert len(encoded) < 30
    assert not camera.state.learned.fixity.seconds
    camera.shows("healthy", 45)
    assert camera.shows("elsewhere", 10) == {"moved"}
