import time

import pytest

from monitor.presence import Gap, Presence


@pytest.fixture
def run(monkeypatch):
    """Return what lets a process beat, once in each `step`, for some seconds."""
    presence, clocks = Presence(), {"monotonic": 100.0, "wall": 5000.0}
    monkeypatch.setattr(time, "monotonic", lambda: clocks["monotonic"])
    presence.beat(*clocks.values())

    def run(seconds, step=0.05, wall_step=0):
        clocks["wall"] += wall_step
        for _ in range(round(seconds / step)):
            clocks.update({name: value + step for name, value in clocks.items()})
            presence.beat(*clocks.values())
        return presence

    return run


def test_a_process_that_runs_is_never_away(run):
    presence = run(60)
    assert (presence.away(), list(presence.gaps), presence.was_disturbed(0)) == (0, [], False)


def test_a_pause_is_a_gap_in_which_its_clock_stands_still(run):
    before = run(10).running()
    run(60, step=60)
    presence = run(30)
    assert presence.running() - before == pytest.approx(30, abs=0.2)
    assert list(presence.gaps) == [pytest.approx(Gap(5010, 5070))]
    assert (presence.was_disturbed(169), presence.was_disturbed(180)) == (True, False)


@pytest.mark.parametrize("seconds", [3600, -3600])
def test_a_step_of_the_clock_is_a_gap(run, seconds):
    run(10)
    presence = run(5, wall_step=seconds)
    assert list(presence.gaps) == [pytest.approx(Gap(5010, 5010 + seconds), abs=0.1)]
    assert presence.away() == 0


@pytest.mark.parametrize("step", [0.25, 1, 4])
def test_overload_begins_and_ends_once(run, step):
    run(30)
    assert run(68, step).is_overloaded
    presence = run(30)
    assert not presence.is_overloaded
    assert [gap.end is None for gap in presence.gaps].count(True) == 1
    assert presence.gaps[-1].end == pytest.approx(5098, abs=2)
