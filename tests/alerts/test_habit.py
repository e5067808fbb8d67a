"""What a camera shows by habit is normal, and a fault never becomes a habit."""

import pytest

from tests.support.camera import Camera, after_days

NIGHTS = ["black", "infrared", "murky infrared", "pink night", "blue night", "lit in part"]


@pytest.mark.parametrize("night", NIGHTS)
def test_no_night_raises_anything_but_black_at_noon_does(night):
    camera = after_days(3, night)
    camera.shows(night, 9 * 3)
    camera.shows("healthy", 6 * 3)
    assert camera.firings == []
    assert camera.shows("black", 5) == {"black"}


@pytest.mark.parametrize("night", NIGHTS)
def test_nor_if_watching_begins_at_night(night):
    camera = Camera(1200)
    for _ in range(2):
        camera.shows(night, 9 * 3)
        camera.shows("healthy", 15 * 3)
    assert camera.firings == []


@pytest.mark.parametrize(("night", "doubt"), [("black", "dark"), ("pink night", "first night")])
def test_a_first_night_that_cannot_be_judged_says_so(night, doubt):
    camera = after_days(0, night)
    assert camera.state.report.doubt is None
    camera.shows(night, 6)
    assert (camera.state.report.doubt, camera.state.report.looks_normal) == (doubt, False)


def test_darkness_that_outlasts_any_night_is_a_fault():
    camera = Camera(1200)
    assert not camera.shows("black", 18 * 3)
    assert camera.shows("black", 5 * 3) == {"black"}


def test_pink_by_day_fires_on_a_camera_that_is_pink_each_night():
    camera = after_days(2, "pink night")
    camera.shows("pink night", 9 * 3)
    camera.shows("healthy", 6 * 3)
    assert camera.shows("pink night", 5) == {"tinted"}


@pytest.mark.parametrize("night", ["infrared", "lit in part"])
def test_a_camera_that_sees_at_night_is_told_when_it_goes_black_then(night):
    camera = after_days(3, night)
    assert not camera.shows(night, 9)
    assert camera.shows("black", 5) == {"black"}


def test_a_dark_cover_is_no_night_while_the_rest_has_daylight():
    assert after_days(3, "black").shows("half behind black cloth", 5) == {"obscured"}


@pytest.mark.parametrize("card", ["black card", "grey card"])
@pytest.mark.parametrize("step", [1, 30, 600])
@pytest.mark.parametrize("days", [0, 3])
def test_a_lit_scene_that_turns_into_a_dark_card_is_no_night(card, step, days):
    camera = after_days(days, "black")
    camera.step = step
    camera.shows("healthy", 3)
    assert camera.shows(card, 25)
    assert camera.state.report.firing


@pytest.mark.parametrize(
    ("day", "night", "alert"),
    [
        ("half covered", "black", "obscured"),
        ("half covered", "dusk, half covered", "obscured"),
        ("wholly covered", "black", "obscured"),
        ("pink", "infrared", "tinted"),
        ("soft", "black", "blurry"),
    ],
)
def test_a_fault_that_stays_for_days_is_one_alert_all_through(day, night, alert):
    healthy_night = {"dusk, half covered": "dusk"}.get(night, night)
    camera = after_days(0, healthy_night)
    camera.shows(healthy_night, 9 * 3)
    camera.shows("healthy", 5 * 3)
    for hours in (10, 15, 15, 15):
        camera.shows(day, hours * 3)
        camera.shows(night, 9 * 3)
    assert camera.firings == camera.state.report.firing == [alert]
    camera.shows("healthy", 9)
    assert not camera.state.report.firing


@pytest.mark.parametrize(
    ("dawn", "day", "alert"),
    [("dusk, turned", "elsewhere", "moved"), ("dusk, half covered", "half covered", "obscured")],
)
def test_what_is_done_in_the_dark_is_found_by_day(dawn, day, alert):
    camera = after_days(1, "black")
    camera.shows("black", 7 * 3)
    camera.shows(dawn, 2 * 3)
    assert camera.shows(day, 3 * 3) == {alert}


def test_what_comes_and_goes_at_one_hour_is_normal_from_its_third_day():
    camera, mornings = Camera(1200), []
    for _ in range(4):
        camera.shows("healthy", 4 * 3)
        mornings.append(camera.shows("burnt", 2 * 3))
        doubt = camera.state.report.doubt
        camera.shows("healthy", 18 * 3)
    assert (mornings, doubt) == ([{"overexposed"}, {"overexposed"}, set(), set()], "usual")
    camera.shows("healthy", 4 * 3)
    assert camera.shows("burnt", 8 * 3) == {"overexposed"}, "it has outstayed its hours"
