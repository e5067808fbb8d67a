import time
from urllib.parse import quote

import psutil
import pytest

from tests.support import media
from tests.support.relay import Relay, free_port
from tests.support.rtsp import RtspServer, camera
from tests.support.waiting import wait_for

pytestmark = pytest.mark.servers

PASSWORD = "p@ss#w/rd%1+"


@pytest.fixture(scope="module")
def server():
    mounts = {
        "h264": camera(),
        "h265": camera(codec="h265"),
        "lossy": camera(slices=4, loss=0.02),
        "sliced": camera(slices=3),
        "stopping": camera(stops_after=10),
        "late": camera(frames=60, keyframe_every=60, start=1),
    }
    with RtspServer(mounts) as running:
        yield running


@pytest.mark.parametrize("transport", ["tcp", "udp"])
@pytest.mark.parametrize(("mount", "codec"), [("h264", "h264"), ("h265", "hevc")])
def test_codecs_and_transports(server, watch, transport, mount, codec):
    stream = watch(server.url(mount), transport=transport)
    status = stream.wait_for_frames(8)
    assert (status.protocol, status.picture.codec, status.picture.width) == ("rtsp", codec, 448)
    assert status.counters.decode_errors == 0
    assert status.picture.time == pytest.approx((status.counters.scored - 1) / 5, abs=0.45)


@pytest.mark.parametrize("decode", ["all", "keyframes"])
def test_keyframes_that_arrive_a_slice_at_a_time_are_whole(server, watch, decode):
    status = watch(server.url("sliced"), decode=decode).wait(lambda s: s.up and s.picture.time > 2)
    assert status.counters.decode_errors == 0


def test_keyframes_mode_decodes_nothing_else(server, watch):
    status = watch(server.url("h264"), decode="keyframes").wait_for_frames(3)
    assert status.picture.is_keyframe
    assert status.counters.decoded <= status.picture.time + 2
    assert status.counters.skipped == 0


@pytest.mark.parametrize("method", ["basic", "digest"])
def test_an_awkward_password_works_as_a_key_and_in_a_url(watch, start, method):
    server = start(RtspServer({"a": camera()}, login=(method, "viewer", PASSWORD)))
    own_key = watch(server.url("a"), username="viewer", password=PASSWORD)
    in_url = watch(server.url("a").replace("//", f"//viewer:{quote(PASSWORD, safe='')}@"))
    wrong = watch(server.url("a"), username="viewer", password="wrong")
    failure = wrong.wait_until_down().failure
    assert (failure.reason, "offer only an MD5 digest" in failure.message) == ("auth", True)
    own_key.wait_for_frames(15)
    in_url.wait_for_frames(1)
    assert wrong.failures == {"auth": 1}, "a camera would lock the account"


def test_reasons(server, watch):
    assert watch(server.url("absent")).wait_until_down().failure.reason == "not_found"
    assert watch(server.url("a", free_port())).wait_until_down().failure.reason == "refused"


@pytest.mark.parametrize("silent_from", [b"OPTIONS", b"PLAY"])
def test_a_silent_server_times_out_and_is_retried(server, watch, start, silent_from):
    relay = start(Relay(server.port, stall_after=silent_from))
    stream = watch(server.url("h264", relay.port), timeout=2)
    stream.wait(lambda _: stream.failures)
    assert set(stream.failures) == {"timeout"}
    relay.resume()
    stream.wait_for_frames()


def test_a_stall_is_down_within_the_timeout_and_back_afterwards(server, watch, start):
    relay = start(Relay(server.port))
    stream = watch(server.url("h264", relay.port), timeout=3, alerts={"down": {"for": 1}})
    stream.wait_for_frames()
    relay.stall()
    status = stream.wait_until_down(seconds=3 + 2)
    assert (status.failure.reason, status.measures) == ("timeout", {})
    stream.wait(lambda status: status.alerts[0].firing and stream.failures)
    relay.resume()
    assert not stream.wait_for_frames().alerts[0].firing


def test_a_session_that_lives_on_without_video_is_down_and_retried(server, watch):
    # GStreamer sends a report about every five seconds, so the socket never times out.
    stream = watch(server.url("stopping"), timeout=8)
    stream.wait_for_frames(1)
    stream.wait(lambda _: stream.failures == {"timeout": 1})
    stream.wait(lambda status: status.up and status.counters.decoded >= 18)
    stream.worker.stop()
    wait_for(lambda: stream.status() and not stream.worker.thread.is_alive())
    assert not [c for c in psutil.Process().net_connections() if c.raddr[1:] == (server.port,)]


def test_mpeg_ts_with_sound_over_rtsp(watch, start, tmp_path):
    clip = media.with_sound(str(tmp_path / "a.mp4"), seconds=10)
    launch = (
        f"filesrc location={clip} ! qtdemux name=d mpegtsmux name=m ! rtpmp2tpay name=pay0 "
        "d.audio_0 ! queue ! aacparse ! m. d.video_0 ! queue ! h264parse ! m."
    )
    server = start(RtspServer({"a": camera() | {"launch": launch}}))
    streams = [watch(server.url("a")) for _ in range(3)]
    assert [(stream.wait_for_frames(2).up, stream.failures) for stream in streams] == [
        (True, {})
    ] * 3


def test_a_server_that_dies_is_joined_again(watch, start):
    server = start(RtspServer({"a": camera()}))
    stream = watch(server.url("a"))
    before = stream.wait_for_frames()
    server.kill()
    stream.wait(lambda _: "refused" in stream.failures)
    assert stream.failures["ended"] == 1
    server.start()
    assert stream.wait_for_frames().picture.time > before.picture.time
    assert [line.split()[0] for line in stream.log] == ["up,", "down", "down", "up,"]


@pytest.mark.parametrize("decode", ["all", "keyframes"])
def test_a_late_first_keyframe_is_waited_for(server, watch, start, decode):
    relay = start(Relay(server.port))
    started = time.monotonic()
    stream = watch(server.url("late", relay.port), timeout=2, decode=decode)
    stream.wait_for_frames(1)
    assert time.monotonic() - started > 2 * 2
    assert (relay.connections, stream.failures) == (1, {})


def test_lost_packets_are_counted_and_the_stream_goes_on(server, watch):
    stream = watch(server.url("lossy"), transport="udp")
    stream.wait(lambda status: status.counters.decode_errors)
    stream.wait_for_frames()
    assert stream.failures == {}
