"""No all-clear is false, whatever is reloaded, drawn, reset or restarted during a fault."""

import json
import random
from dataclasses import replace

import pytest

from monitor.alerts.accepted import Acceptance
from monitor.config.load import load_settings
from monitor.daemon import orphans
from monitor.daemon.adjustments import Adjustments
from monitor.daemon.analysis import Analysis
from monitor.daemon.state_file import Stored
from monitor.daemon.store import StreamStore
from monitor.daemon.transitions import Transitions
from monitor.decode.frame import Frame
from monitor.decode.still import decode_still
from monitor.pipeline import StreamMeters
from tests.support.camera import Camera
from tests.support.site import SnapshotCamera

CHANGES = {
    "a restart": {},
    "a box": {"ignore": [[0, 0, 0.1, 0.1]]},
    "a box over half": {"ignore": [[0, 0, 0.55, 1]]},
    "an address": {"url": "http://other/a.jpg?channel=1"},
    "a token": {"url": "http://cam/a.jpg?channel=1&token=2"},
    "a channel": {"url": "http://cam/a.jpg?channel=7"},
    "a name": {"name": "north gate"},
    "a region": {"region": [0.05, 0.05, 0.9, 0.9]},
    "a threshold": {"alerts": {"blurry": {"ratio": 20, "above": 20}, "moved": {"above": 0.9}}},
    "a view": {"view": "moving"},
}
FAULTS = {"turned": "moved", "half covered": "obscured", "soft": "blurry"}


class Gate:
    """A patrolled camera, through the daemon's own analysis and store, on the test's clock."""

    def __init__(self, folder):
        self.folder, self.time, self.endings = folder, 1e9, []
        self.keys = {
            "name": "gate",
            "url": "http://cam/a.jpg?channel=1",
            "view": "fixed",
            "every": 60,
        }
        self._camera, self.analysis = SnapshotCamera(), None
        self.reload({})

    def reload(self, change):
        store, firing = StreamStore(self.folder, str(self.folder / "c.yaml")), []
        if self.analysis:
            firing = self.analysis.report.firing
            store.save([(self.stream, Stored(self.analysis.learned))])
        self.keys, self._started = self.keys | change, self.time
        (self.folder / "c.yaml").write_text(json.dumps({"streams": [self.keys]}))
        settings = load_settings(self.folder / "c.yaml")
        orphans.follow_renames(self.folder, settings)
        (self.stream,), self._transitions = settings.streams, Transitions(lambda: self.time)
        learned = store.load(self.stream, (), firing).learned
        self.analysis = Analysis(self.stream.plan, learned, firing, self._transitions)

    def shows(self, look, pictures):
        self._camera.look = look
        for _ in range(pictures):
            self.time += 60
            still = decode_still(self._camera(None))
            self.analysis.score(
                StreamMeters(has_quality=False).add(
                    Frame(still.picture, 0, self.time - self._started, "mjpeg")
                )
            )
        ended = [alert for alert, _ in self._transitions.take() if not alert.firing]
        self.endings += [(alert.name, alert.ending) for alert in ended]
        return self.analysis.report.firing


def with_a_fault(folder, look):
    gate = Gate(folder)
    assert gate.shows("healthy", 16) == []
    assert gate.shows(look, 8) == [FAULTS[look]]
    return gate


@pytest.mark.parametrize("look", FAULTS)
@pytest.mark.parametrize("change", ["a restart", "a box", "an address", "a token", "a name"])
def test_a_fault_outlasts_what_leaves_the_camera_the_same(tmp_path, look, change):
    gate = with_a_fault(tmp_path, look)
    gate.reload(CHANGES[change])
    assert gate.shows(look, 20) == [FAULTS[look]]
    assert gate.shows("healthy", 20) == []
    assert gate.endings == [(FAULTS[look], "recovered")]


@pytest.mark.parametrize(
    ("change", "ending"),
    [("a channel", "reset"), ("a region", "reset"), ("a view", "switched_off")],
)
def test_what_takes_the_ground_from_under_an_alert_is_named(tmp_path, change, ending):
    gate = with_a_fault(tmp_path, "turned")
    gate.reload(CHANGES[change])
    assert (gate.shows("turned", 20), gate.endings) == ([], [("moved", ending)])


@pytest.mark.parametrize("seed", range(12))
def test_a_fault_that_lasts_never_recovers(tmp_path, seed):
    rng = random.Random(seed)
    gate = with_a_fault(tmp_path, look := list(FAULTS)[seed % 3])
    for act in rng.choices([*CHANGES, "a reset", "a drawn box", "an acceptance"], k=4):
        if act in CHANGES:
            gate.reload(CHANGES[act])
        elif act == "a reset":
            gate.analysis.forget_baseline()
        elif act == "a drawn box":
            gate.analysis.adjust(Adjustments(((0.45, 0, 0.55, 1),)))
        elif samples := gate.analysis.report.samples:
            accepted = (Acceptance(1, name, 0, "anna", (each,)) for name, each in samples.items())
            gate.analysis.adjust(Adjustments((), tuple(accepted)))
        gate.shows(look, rng.choice([0, 1, 10]))
    gate.shows(look, 20)
    assert (FAULTS[look], "recovered") not in gate.endings


def test_accepting_an_earlier_incident_ends_the_lasting_one_as_accepted(tmp_path):
    gate = with_a_fault(tmp_path, "half covered")
    earlier = Acceptance(1, "obscured", 0, "anna", (gate.analysis.report.samples["obscured"],))
    gate.analysis.adjust(Adjustments((), (replace(earlier, incident=7),)))
    assert (gate.shows("half covered", 10), gate.endings) == ([], [("obscured", "accepted")])


def test_a_camera_that_keeps_moving_is_not_back_in_place():
    camera = Camera(600, view="auto")
    camera.shows("healthy", 50)
    camera.step = 30
    assert [camera.shows(look, 12) for look in ("turned", "elsewhere")] == [{"moved"}] * 2
    camera.shows("zoomed", 30)
    assert camera.firings == camera.state.report.firing == ["moved"]
