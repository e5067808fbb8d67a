"""A live channel: its frames at once through the daemon's own parts, and then as real HLS."""

import io
import time

import av
import pytest

from monitor.alerts.alarm import AlertReport
from monitor.alerts.learned import Learned
from monitor.alerts.withheld import Withheld
from monitor.config.load import load_plan
from monitor.daemon.analysis import Analysis
from monitor.daemon.transitions import Transitions
from monitor.decode.frame import Frame
from monitor.pipeline import StreamMeters
from monitor.synthetic import graphics
from tests.support import programme
from tests.support.command import Daemon
from tests.support.origin import Channel, Inbox, Origin
from tests.support.programme import FPS, graphic, shot, spoilt, write
from tests.support.waiting import wait_for


class Live:
    def __init__(self, learned=None, firing=()):
        self.time, self._number, self._meters = 0.0, 0, StreamMeters(has_quality=True)
        self._transitions = Transitions(lambda: self.time)
        self.analysis = Analysis(load_plan(None), learned or Learned(), firing, self._transitions)

    def skips(self, seconds):
        self.time, self._number = self.time + seconds, self._number + seconds * FPS

    def shows(self, pictures, fps=FPS):
        """Return each transition: its alert, whether it fired, when, and whether it is brief."""
        for picture in pictures:
            decoded = av.VideoFrame.from_ndarray(picture, "rgb24").reformat(format="yuv420p")
            metered = self._meters.add(Frame(decoded, self._number, self.time, "rawvideo"))
            self.analysis.glance(metered, 0)
            if self.analysis.sampler.is_due(self.time):
                self.analysis.score(metered)
            self.time, self._number = self.time + 1 / fps, self._number + 1
        return [(a.name, a.firing, round(at, 1), a.is_brief) for a, at in self._transitions.take()]


def test_an_opening_title_raises_nothing():
    live = Live()
    assert live.shows(graphic(graphics.title, 1) * 8, fps=5) == []
    assert live.analysis.report.kind == "camera", "there is doubt"
    assert live.shows(programme.pictures()[2 * FPS :]) == []
    assert live.analysis.report.kind == "programme"


def test_a_slate_that_stays_is_an_outage_and_outlasts_a_restart():
    live, slate = Live(), graphic(graphics.bars, 1)
    assert live.shows(programme.pictures()) == []
    assert live.shows(slate * 4, fps=1) == []
    assert live.shows(slate, fps=1) == [("frozen", True, pytest.approx(16, abs=1), False)]
    again = Live(live.analysis.learned, ["frozen"])
    assert [firing for _, firing, *_ in again.shows(slate * 2, fps=1)] == [True]
    assert [(name, firing) for name, firing, *_ in again.shows(shot(3, 8))] == [("frozen", False)]


@pytest.mark.parametrize(("end", "is_brief"), [(9, True), (10.4, False)])
@pytest.mark.parametrize(
    ("spoil", "alert"), [(programme.black, "black"), (programme.frozen, "frozen")]
)
def test_each_short_fault_has_its_true_times(spoil, alert, end, is_brief):
    expected = [(alert, True, 8, is_brief), (alert, False, end, is_brief)]
    assert Live().shows(spoilt(spoil, 8, end)) == expected


def test_frames_that_were_left_undecoded_are_not_missing():
    live = Live()
    assert live.shows(shot(3, 8)[: 2 * FPS]) == []
    live.skips(4)
    assert live.shows(shot(3, 8)[6 * FPS :] + shot(1, 2) + shot(2, 2)) == []
    assert live.analysis.report.kind == "programme"


def test_a_fault_from_before_it_was_known_as_a_programme_is_not_lost():
    frames = spoilt(programme.black, 8, 9)[6 * FPS : 14 * FPS] + shot(1, 2) + shot(2, 2)
    assert Live().shows(frames) == [("black", True, 2, True), ("black", False, 3, True)]


@pytest.mark.waits
def test_a_brief_fault_is_an_incident_but_news_only_to_who_names_it(tmp_path, start):
    frames, channel, everything, asking = spoilt(programme.black, 8, 9), Channel(), Inbox(), Inbox()
    segments = {}

    def segment(number):
        if number not in segments:
            first = number * FPS
            shown = (frames + shot(4, 3) * 20)[first : first + FPS]
            segments[number] = write(io.BytesIO(), shown, first_frame=first, bf="0").getvalue()
        return segments[number]

    channel.content = segment
    channel.encode_ahead(20)
    origin = start(Origin({"/": channel, "/all": everything, "/black": asking}))
    settings = {
        "streams": [
            {"name": "news", "url": origin.url("/live.m3u8"), "alerts": {"unstable": False}}
        ],
        "notify": [
            {"webhook": origin.url("/all")},
            {"webhook": origin.url("/black"), "alerts": "black"},
        ],
        "web": {"admin": True},
    }
    daemon = start(Daemon(tmp_path, settings))
    channel.started = time.monotonic()
    wait_for(lambda: [each["end"] for each in asking.incidents][1:], 90, lambda: daemon.log)
    (incident,) = daemon.get("/api/v1/incidents").json()
    assert (incident["alert"], incident["end"] - incident["start"]) == (
        "black",
        pytest.approx(1, abs=0.1),
    )
    assert everything.bodies == []
    scrape = daemon.scrape()
    assert scrape.value("vqmon_messages_waiting", receiver="1 (webhook)") == 0
    assert scrape.value("vqmon_stream_kind_info", kind="programme") == 1
    assert daemon.get("/api/v1/streams").json()[0]["kind"] == "programme"
    page = daemon.get(f"/incidents/{incident['id']}").text
    assert ("The programme has gone black" in page, "This is normal" in page) == (True, False)


def test_faults_that_are_withheld_from_a_camera_keep_few_frames():
    withheld = Withheld()
    withheld.add(AlertReport("frozen", "critical", ended_at=n, pictures=(n, n)) for n in range(9))
    assert [alert.pictures for alert in withheld.take(9)] == [None] * 7 + [(7, 7), (8, 8)]
