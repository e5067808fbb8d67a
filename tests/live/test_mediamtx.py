"""The server that our users run."""

from itertools import product

import pytest

from tests.support import media, programme
from tests.support.servers import MediaMtx
from tests.support.waiting import wait_for

pytestmark = pytest.mark.servers

LOGIN = {"username": "viewer", "password": "p@ss#w0rd!"}
CODECS = {"h264": "libx264", "hevc": "libx265"}


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    return {n: media.with_sound(str(folder / f"{n}.mp4"), codec=c) for n, c in CODECS.items()}


def test_every_way_to_read_it_through_restarts(tmp_path, start, watch, clips):
    variants = ("fmp4", "mpegts", "lowLatency")
    servers = {hls: start(MediaMtx(tmp_path, tuple(LOGIN.values()), hls)) for hls in variants}
    # Its MPEG-TS variant of HLS carries no H.265.
    paths = [pair for pair in product(variants, CODECS) if pair != ("mpegts", "hevc")]
    publishers = [start(servers[hls].publish(clips[codec], codec)) for hls, codec in paths]
    ways = [(servers[hls].url("hls", codec), {}, codec) for hls, codec in paths]
    for codec in CODECS:
        ways += [(servers["fmp4"].url("rtmp", codec), {}, codec)]
        ways += [
            (servers["fmp4"].url("rtsp", codec), {"transport": t}, codec) for t in ("tcp", "udp")
        ]
    streams = [watch(url, fps=2, timeout=5, **LOGIN, **keys) for url, keys, _ in ways]

    def all_come_up():
        for stream, (url, _, codec) in zip(streams, ways, strict=True):
            assert stream.wait_for_frames(1).picture.codec == codec, url

    all_come_up()
    for stopped in (publishers, [*servers.values(), *publishers]):
        for process in stopped:
            process.kill()
        for stream in streams:
            stream.wait_until_down()
        if stopped is publishers:
            streams[-1].wait(lambda status: "lost this stream's source" in status.failure.message)
        for process in stopped:
            process.start()
        all_come_up()


def test_a_wrong_password_and_the_players_page_are_named(tmp_path, start, watch, clips):
    server = start(MediaMtx(tmp_path, tuple(LOGIN.values())))
    start(server.publish(clips["h264"], "a"))
    page = watch(server.url("hls", "a").removesuffix("index.m3u8"), **LOGIN)
    wrong = [watch(server.url(way, "a"), **LOGIN | {"password": "no"}) for way in server.ports]
    assert "a web page, not a stream" in page.wait_until_down().failure.message
    assert all("password" in stream.wait_until_down().failure.message for stream in wrong)


def test_a_publisher_that_keeps_dropping_is_one_unstable(tmp_path, start, watch, clips, caplog):
    server = start(MediaMtx(tmp_path))
    publisher = start(server.publish(clips["h264"], "a"))
    stream = watch(server.url("rtsp", "a"), alerts={"unstable": {"for": 0}, "down": {"for": 0}})
    for _ in range(5):
        stream.wait_for_frames(12)
        publisher.kill()
        stream.wait_until_down()
        publisher.start()
    fired = [line.split("'")[3] for line in caplog.messages if "firing" in line]
    assert fired[fired.index("unstable") :] == ["unstable"]


def test_sound_is_heard_every_way(tmp_path, start, watch, clips):
    server = start(MediaMtx(tmp_path))
    start(server.publish(clips["h264"], "a"))
    for stream in [watch(server.url(way, "a"), alerts={"silent": True}) for way in server.ports]:
        stream.wait(lambda s: s.up and -20 < (s.measures["sound_level"].score or -99) < -14)


def test_a_channel_on_rtsp_is_asked_for_its_sound(tmp_path, start, watch):
    sound = programme.tone(24)
    sound[:, 14 * programme.RATE :] = 0
    shots = [picture for seed in range(12) for picture in programme.shot(seed, 2)]
    server = start(MediaMtx(tmp_path))
    start(server.publish(programme.write(tmp_path / "a.mp4", shots, sound, bf="0"), "a"))
    wait_for(lambda: "is publishing" in server.log, 20)
    stream = watch(server.url("rtsp", "a"))
    status = stream.wait(lambda status: any(alert.firing for alert in status.alerts), 90)
    assert [alert.name for alert in status.alerts if alert.firing] == ["silent"]
    assert (stream.failures, status.counters.stalls) == ({}, 0)
    assert [server.log.count(f"with TCP, {n}") for n in ("1 track", "2 tracks")] == [1, 1]
