"""An incident ends as recovered only when the picture is really back."""

from types import SimpleNamespace

from monitor.alerts.alarm import AlertReport
from monitor.daemon.incidents import Incidents
from tests.support.camera import Camera


def status(*firing, up=True):
    alerts = [AlertReport(name, "warning", firing=True) for name in firing]
    return SimpleNamespace(
        name="gate",
        up=up,
        failure=None,
        picture=None,
        healthy=None,
        alerts=alerts,
        samples={},
        kind="camera",
    )


def test_a_blurry_picture_that_goes_black_has_not_recovered():
    changes = []
    incidents = Incidents(
        lambda change: changes.append((change.incident.alert, change.incident.end))
    )
    incidents.note(status("blurry"), AlertReport("blurry", "warning", firing=True), 1)
    incidents.note(status("black"), AlertReport("blurry", "warning"), 2)
    incidents.note(status("black"), AlertReport("black", "warning", firing=True), 2)
    incidents.review(status("black"), 3)
    incidents.note(status(), AlertReport("black", "warning"), 4)
    assert changes == [("blurry", None), ("black", None), ("black", 4), ("blurry", 4)]


def test_an_unstable_stream_that_goes_down_has_not_recovered():
    changes = []
    incidents = Incidents(changes.append)
    incidents.note(status(up=False), AlertReport("unstable", "warning"), 1)
    assert changes == []
    incidents.review(status(), 9)
    assert [change.incident.end for change in changes] == [9]


def test_a_move_lasts_until_it_is_put_back_or_reset():
    endings = []
    for last_act in ("healthy", "turned", None):
        camera = Camera(600)
        camera.shows("healthy", 20)
        camera.shows("turned", 20)
        if last_act:
            camera.shows(last_act, 150)
        alerts = camera.state.report.alerts if last_act else camera.state.forget_baseline()
        endings += [(alert.firing, alert.ending) for alert in alerts if alert.name == "moved"]
    assert endings == [(False, "recovered"), (True, "recovered"), (False, "reset")]
