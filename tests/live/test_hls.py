import io
import re
import time

import pytest
import trustme
from cryptography.hazmat.primitives import padding
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

import monitor
from monitor.sources.hls import parse_playlist
from monitor.synthetic.encode import encode
from tests.support import media
from tests.support.origin import Channel, Origin, secure_origin, segment


@pytest.fixture
def channel():
    return Channel()


@pytest.fixture
def origin(channel, start):
    return start(Origin({"/": channel}))


def test_segments_longer_than_the_timeout_stay_up(origin, channel, watch):
    channel.seconds = 5
    channel.encode_ahead(5)
    stream = watch(origin.url("/live.m3u8"), timeout=2)
    status = stream.wait_for_frames(3 * 25 - 5)
    assert (stream.failures, status.counters.skipped) == ({}, 0)
    assert stream.log == ["up, h264 448x256"]


def test_a_playlist_that_stops_growing_is_down_and_stays_down(origin, channel, watch):
    channel.encode_ahead(5)
    stream = watch(origin.url("/live.m3u8"), timeout=1.5)
    stream.wait_for_frames()
    channel.stopped_at = time.monotonic()
    scored = stream.wait_until_down().counters.scored
    status = stream.wait(lambda _: stream.failures.get("timeout") == 2)
    assert (status.up, status.counters.scored) == (False, pytest.approx(scored, abs=1))
    channel.stopped_at = None
    stream.wait_for_frames()


def test_a_discontinuity_with_another_size_and_new_timestamps(origin, channel, watch):
    channel.tags = lambda number: "#EXT-X-DISCONTINUITY\n" * (number == 5)
    channel.content = lambda n: segment(n) if n < 5 else segment(n - 5, width=320, height=192)
    stream = watch(origin.url("/live.m3u8"))
    stream.wait(lambda status: status.up and status.picture.width == 320)
    status = stream.wait_for_frames()
    assert stream.failures == {}
    assert status.picture.time == pytest.approx(status.counters.decoded / 10, abs=0.5)


@pytest.mark.parametrize("leap", [5000, -1000])
def test_a_media_sequence_that_jumps_or_restarts(origin, channel, watch, leap):
    channel.sequence_offset = 1000
    stream = watch(origin.url("/live.m3u8"))
    stream.wait_for_frames()
    channel.sequence_offset += leap
    stream.wait_for_frames(15)
    assert stream.failures == {}


def variant(folder, attributes):
    return f"#EXT-X-STREAM-INF:{attributes}\n{folder}/live.m3u8\n"


SOUND = variant("sound", 'BANDWIDTH=64000,CODECS="mp4a.40.2"')
LADDER = "".join(
    variant(height, f"BANDWIDTH={height}000,RESOLUTION={height * 2}x{height}")
    for height in (360, 1080, 240)
)


@pytest.mark.parametrize(("rendition", "folder"), [("highest", 1080), ("lowest", 240), (360, 360)])
def test_only_the_chosen_rendition_is_downloaded(origin, channel, watch, rendition, folder):
    origin.routes = {f"/{name}/": channel for name in ("sound", 240, 360, 1080)}
    origin.routes["/master.m3u8"] = f"#EXTM3U\n{SOUND}{LADDER}".encode()
    watch(origin.url("/master.m3u8"), rendition=rendition).wait_for_frames()
    assert {path.split("/")[1] for path in origin.requested} == {"master.m3u8", str(folder)}


def test_sound_alone_is_no_video(origin, channel, watch):
    origin.routes["/master.m3u8"] = f"#EXTM3U\n{SOUND}".encode()
    channel.content = lambda _: media.sound("mpegts")
    for path in ("/master.m3u8", "/live.m3u8"):
        assert watch(origin.url(path)).wait_until_down().failure.reason == "no_video"


@pytest.mark.parametrize("suffix", [".jpg", ""])
def test_segments_may_have_any_name(origin, channel, watch, suffix):
    channel.suffix = suffix
    assert watch(origin.url("/live.m3u8")).wait_for_frames().protocol == "hls"


@pytest.mark.parametrize("status", [403, 404, 503])
def test_one_failed_request_is_no_outage(origin, channel, watch, status):
    channel.content = lambda number: status if number == 4 else segment(number)
    origin.routes["/live.m3u8"] = lambda r: (
        status if origin.requested.count(r.name) == 3 else channel(r)
    )
    stream = watch(origin.url("/live.m3u8"))
    stream.wait_for_frames(18)
    assert stream.failures == {}


def test_tags_that_bend_the_rules_are_passed_over(origin, channel, watch):
    bent = [
        "VERSION:3.0",
        "TARGETDURATION:1.0",
        "PROGRAM-DATE-TIME:2024-1-2T3:4:5",
        "DATERANGE:X=1",
    ]
    channel.tags = lambda _: "".join(f"#EXT-X-{tag}\n" for tag in bent)
    assert watch(origin.url("/live.m3u8")).wait_for_frames().counters.decode_errors == 0


def test_fragmented_mp4_carries_on_when_its_demuxer_is_renewed(origin, channel, watch):
    recording = io.BytesIO()
    flags = {"movflags": "frag_keyframe+empty_moov+default_base_moof"}
    encode(media.pan(120), recording, layout="mp4", options={"g": "10"}, muxing=flags)
    header, *fragments = re.split(b"(?s)(?=....moof)", recording.getvalue())
    origin.routes["/init.mp4"] = header
    channel.tags = lambda _: '#EXT-X-MAP:URI="init.mp4"\n'
    # The channel moves on only when its newest segment has been fetched, however slow we are.
    channel.stopped_at = channel.started

    def fragment(number):
        channel.stopped_at = channel.started + min(number - 0.5, 8.5)
        return fragments[number]

    channel.content, channel.sequence_offset = fragment, 256 - 4
    stream = watch(origin.url("/live.m3u8"))
    status = stream.wait_for_frames(18)
    assert (stream.failures, status.counters.decode_errors) == ({}, 0)
    assert origin.requested.count("/init.mp4") == 2


def test_aes_with_a_token_that_later_expires(origin, channel, watch):
    key = bytes(range(16))

    def encrypted(number):
        padder = padding.PKCS7(128).padder()
        cipher = Cipher(algorithms.AES128(key), modes.CBC(number.to_bytes(16))).encryptor()
        return cipher.update(padder.update(segment(number)) + padder.finalize())

    channel.content = encrypted
    channel.tags = lambda _: '#EXT-X-KEY:METHOD=AES-128,URI="/key"\n'
    origin.routes["/key"] = key
    origin.admits = lambda request: request.headers["Authorization"] == "Bearer 42"
    stream = watch(origin.url("/live.m3u8"), headers={"Authorization": "Bearer 42"})
    assert stream.wait_for_frames(8).counters.decode_errors == 0
    origin.admits = lambda _: False
    stream.wait(lambda status: not status.up and status.failure and status.failure.reason == "auth")


@pytest.mark.filterwarnings("ignore:Unverified HTTPS")
def test_certificates_are_verified_on_playlists_and_segments(channel, watch, start, tmp_path):
    authority, ca_file = trustme.CA(), str(tmp_path / "ca.pem")
    authority.cert_pem.write_to_path(ca_file)
    stranger = start(secure_origin(trustme.CA(), {"/": channel}))
    elsewhere = f"#EXTM3U\n#EXTINF:1,\n{stranger.url('/1.ts')}\n#EXT-X-ENDLIST\n"
    origin = start(secure_origin(authority, {"/": channel, "/other.m3u8": elsewhere.encode()}))

    watch(origin.url("/live.m3u8"), ca_file=ca_file).wait_for_frames()
    watch(stranger.url("/live.m3u8"), verify_tls=False).wait_for_frames()
    for refused in (
        watch(origin.url("/live.m3u8")),
        watch(origin.url("/other.m3u8"), ca_file=ca_file),
    ):
        assert "certificate" in refused.wait_until_down().failure.message


@pytest.mark.parametrize(
    "playlist",
    [
        "#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXTINF:4,\nfile://{path}\n#EXT-X-ENDLIST\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXTINF:4,\nconcat:{path}\n#EXT-X-ENDLIST\n",
        "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nfile://{path}\n",
        "ffconcat version 1.0\nfile 'file:{path}'\n",
    ],
)
def test_a_remote_playlist_cannot_read_a_local_file(origin, watch, sharp_clip, playlist):
    origin.routes["/list"] = playlist.format(path=sharp_clip).encode()
    assert watch(origin.url("/list")).wait_until_down().counters.decoded == 0


def recording(names, tags=""):
    entries = "".join(f"#EXTINF:1,\n{name}\n" for name in names)
    return f"#EXTM3U\n{tags}{entries}#EXT-X-ENDLIST\n".encode()


def test_a_long_fragmented_recording_gives_every_frame(origin):
    data, flags = io.BytesIO(), {"movflags": "frag_keyframe+empty_moov+default_base_moof"}
    pictures = media.pan(1060, width=64, height=64)
    encode(pictures, data, layout="mp4", options={"g": "2"}, muxing=flags)
    header, *fragments = re.split(b"(?s)(?=....moof)", data.getvalue())
    origin.routes = {f"/{n}": fragment for n, fragment in enumerate(fragments)} | {"/init": header}
    origin.routes["/a.m3u8"] = recording(range(len(fragments)), '#EXT-X-MAP:URI="init"\n')
    result = monitor.score(origin.url("/a.m3u8"), ["brightness"], duration=600)
    assert (result.frames, result.error, result.duration) == (1060, None, pytest.approx(106))


def test_gaps_are_not_fetched(origin):
    playlist = recording(["0.ts", "gap", "gap", "3.ts"]).replace(b"\ngap", b"\n#EXT-X-GAP\ngap")
    origin.routes["/a.m3u8"] = playlist
    result = monitor.score(origin.url("/a.m3u8"), ["brightness"], duration=60)
    assert (result.frames, result.error, "/gap" in origin.requested) == (20, None, False)


def test_segments_that_hide_behind_a_pictures_header(origin, channel, watch):
    disguise = media.jpeg(media.picture(width=8, height=8))
    channel.content = lambda number: disguise + segment(number)
    assert watch(origin.url("/live.m3u8")).wait_for_frames(12).picture.codec == "h264"


def test_what_a_broadcast_left_behind_is_down_and_a_recording_loops(origin, watch):
    origin.routes["/over.m3u8"] = recording(["0.ts"], "#EXT-X-MEDIA-SEQUENCE:500\n")
    origin.routes["/film.m3u8"] = recording(["0.ts"])
    over, film = watch(origin.url("/over.m3u8")), watch(origin.url("/film.m3u8"))
    assert over.wait(lambda _: over.failures.get("ended", 0) > 1).counters.decoded == 0
    film.wait_for_frames(12)
    assert film.failures == {}
    assert monitor.score(origin.url("/over.m3u8"), duration=5).frames == 10


def test_a_refusal_without_an_account_is_retried_as_usual(origin, watch):
    origin.admits = lambda _: len(origin.requested) > 1
    stream = watch(origin.url("/live.m3u8"))
    stream.wait_for_frames(1)
    assert stream.failures == {"auth": 1}


def test_a_playlist_is_reloaded_by_its_target_duration(origin, channel, watch):
    channel.seconds = 4
    watch(origin.url("/live.m3u8")).wait(lambda status: status.counters.decoded > 85)
    assert origin.requested.count("/live.m3u8") <= 5


def test_a_playlist_with_no_durations_is_reloaded_gently():
    assert parse_playlist(b"#EXTM3U\n", "http://cdn.example/").target_duration == 2
