from dataclasses import replace
from datetime import datetime

import pytest

from monitor.batch.gaps import find_gaps
from monitor.batch.results import Comparison, Event, Moment, Result, Review, Span, Trace
from monitor.export.explanation import explain
from monitor.export.time_axis import TimeAxis
from monitor.export.verdict import verdict_on
from monitor.export.watched import Watched

HOUR = 3600
GAP, END = Span(5 * HOUR, 725 * HOUR), 730 * HOUR


def watched(*events, picture_states=((0, "good"),), **more):
    """Five hours, a gap of thirty days, and five hours more."""
    result = Result("gate", frames=60, duration=END, events=events)
    review = Review(result, first_taken=datetime(2026, 3, 1), gaps=(GAP,), last_seen=END)
    return Watched(replace(review, picture_states=picture_states, **more))


def fault(alert, start, end=None):
    return Event(alert, start * HOUR, fault_start=start * HOUR, fault_end=end and end * HOUR)


def words(*events, **more):
    verdict = verdict_on(watched(*events, **more))
    return " ".join([verdict.headline, *verdict.sentences])


def test_a_gap_is_neither_good_nor_faulty_even_inside_a_fault():
    text = words(fault("obscured", 4, 727))
    assert "(10 h), the picture was good for 70%, and faulty for 30%." in text
    assert "came once, for 3 h" in text
    assert "no pictures for 30 d, in 1 gap" in text
    assert "2026-03-31 10:00, no fault was present" in text


def test_faults_at_one_time_count_once_and_one_that_lasts_is_told():
    text = words(fault("moved", 726), fault("blurry", 1, 2), fault("blurry", 727, 729))
    assert "faulty for 50%" in text
    assert "“blurry” came 2 times, for 3 h in all; the longest lasted 2 h" in text
    assert "still faulty: moved." in text


def test_a_short_fault_is_not_rounded_away():
    assert "over 99.9%, and faulty for under 0.1%" in words(fault("black", 1, 1.001))


def test_a_move_that_was_only_accepted_is_not_called_mended():
    assert "“moved” was not put right" in words(fault("moved", 1, 726), accepted=(0,))


@pytest.mark.parametrize("picture_states", [(), ((0, "off"),), ((0, "unseen"),), ((0, "dark"),)])
def test_no_health_is_claimed_for_what_was_not_judged(picture_states):
    verdict = verdict_on(watched(picture_states=picture_states))
    assert (verdict.tone, verdict.label) == ("idle", "not judged")
    assert "No fault" not in words(picture_states=picture_states)


def test_a_dark_end_is_not_known_to_be_good():
    text = words(picture_states=((0, "good"), (2 * HOUR, "dark")))
    assert "most of the time could not be judged" in text
    assert "Of the time judged (2 h), the picture was good for 100%" in text
    assert "80% counts as neither good nor faulty" in text
    assert "its state is not known: it was too dark" in text


def test_gaps_are_long_waits_and_unreadable_pictures_but_not_a_change_of_pace():
    times = [*range(0, 6000, 60), *range(6000, 18000, 600), *range(90000, 96000, 600)]
    assert find_gaps(times, {120, 180}) == ((120, 240), (17400, 90000))


def test_a_long_gap_is_folded_and_the_times_stay_true():
    axis = TimeAxis(Span(0, END), [GAP])
    ((start, end),) = axis.gaps
    assert end - start < 0.05
    assert axis.folds == [(pytest.approx(0.5), 720 * HOUR)]
    assert [tick / HOUR for tick in axis.ticks] == pytest.approx([0, 2.6, 725, 727.4, 730])
    assert axis.draw([0, *GAP, END], score=[1, 2, 3, 4]).paths["score"].count("M") == 2


def test_an_alert_is_explained_by_the_figure_that_passed_its_limit():
    def trace(figure, is_low_bad, value):
        return Trace("obscured", figure, False, is_low_bad, (Comparison(2 * HOUR, value, 0.3),))

    covered, contrast = trace("covered", False, 0.1), trace("contrast", True, 0.1)
    seen = watched(fault("obscured", 1, 3), traces=(covered, contrast))
    (explanation,) = explain(seen, TimeAxis(Span(0, END), [GAP]))
    assert explanation.traces == [contrast]


@pytest.mark.parametrize(("hour", "expected"), [(0, False), (1, True), (2, False), (4, False)])
def test_a_low_score_is_a_worst_moment_only_in_a_fault_of_its_own_kind(hour, expected):
    traces = Trace("blurry", "blur", False, False, ()), Trace("moved", "shift", False, False, ())
    seen = watched(fault("blurry", 1, 2), fault("moved", 3), traces=traces)
    assert seen.shows_a_fault(Moment(hour * HOUR, "", b"", "blur")) == expected
