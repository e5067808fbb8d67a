import time
from types import SimpleNamespace

import pytest

import monitor
from monitor.errors import InputError
from monitor.sources.dash import clock
from tests.support import media
from tests.support.dash import FRAGMENTED, DashChannel, with_ranges
from tests.support.origin import Origin


def served(folder):
    return Origin({f"/{path.name}": with_ranges(path.read_bytes()) for path in folder.iterdir()})


@pytest.mark.parametrize("muxing", [{}, {"use_timeline": "0"}, {"single_file": "1"}])
def test_what_ffmpeg_writes(tmp_path, start, muxing):
    media.with_sound(str(tmp_path / "a.mpd"), "dash", 3, seg_duration="1", **muxing)
    declaration, _, rest = (tmp_path / "a.mpd").read_text().partition("\n")
    (tmp_path / "a.mpd").write_text(f"{declaration}<!--{'licence ' * 3000}-->{rest}")
    result = monitor.score(start(served(tmp_path)).url("/a.mpd"), ["brightness"], duration=60)
    assert (result.frames, result.error) == (30, None)


@pytest.mark.parametrize("muxing", [{}, {"single_file": "1"}])
def test_a_manifest_on_disk(tmp_path, muxing):
    (folder := tmp_path / "a #1 50%").mkdir()
    media.with_sound(str(tmp_path / "a.mpd"), "dash", 4, seg_duration="1", **muxing)
    for file in list(tmp_path.glob("*.m*")):
        file.rename(folder / file.name)
    result = monitor.score(folder / "a.mpd", ["loudness"])
    assert (result.frames, result.error) == (40, None)
    assert result.measures["loudness"].mean == pytest.approx(-17.7, abs=1)
    max(folder.glob("*stream0*")).unlink()
    with pytest.raises(InputError, match="is missing"):
        monitor.score(folder / "a.mpd")


@pytest.mark.parametrize(
    ("flags", "requests"),
    [("dash+global_sidx+frag_keyframe", 5), ("dash+frag_keyframe", 2), ("faststart", 2)],
)
def test_a_single_file(tmp_path, start, flags, requests):
    media.clip(tmp_path / "v.mp4", 6, muxing={"movflags": flags})
    (tmp_path / "a.mpd").write_text(
        '<MPD><Period duration="PT6S"><AdaptationSet mimeType="video/mp4"><Representation>'
        "<BaseURL>v.mp4</BaseURL></Representation></AdaptationSet></Period></MPD>"
    )
    origin = start(served(tmp_path))
    result = monitor.score(origin.url("/a.mpd"), ["brightness"], duration=60)
    assert (result.frames, result.error, origin.requested.count("/v.mp4")) == (60, None, requests)


@pytest.mark.parametrize("has_timeline", [True, False])
def test_adverts_play_through_by_the_servers_clock_until_the_end(
    start, watch, monkeypatch, has_timeline
):
    now = [1_800_000_000.0]
    held = SimpleNamespace(time=lambda: now[0], monotonic=time.monotonic)
    monkeypatch.setattr(clock, "time", held)
    channel = DashChannel(2, has_timeline, clock_offset=-3600, clock=held)
    # Where no timeline says that a segment is there, vqmon leaves it a moment to appear.
    now[0] += 0.9 if has_timeline else 1.9
    stream = watch(start(Origin({"/": channel})).url("/live.mpd"), timeout=60)
    for newest in range(1, 6):
        width = channel.SIZES[newest // 2 % 2][0]
        status = stream.wait(
            lambda s, n=newest, width=width: (
                n in channel.asked and s.up and s.picture.width == width
            )
        )
        now[0] += 1
    assert (status.protocol, stream.failures, channel.too_early) == ("dash", {}, [])
    channel.ended_with = channel.complete
    stream.wait(lambda _: stream.failures.get("ended"))
    assert channel.asked == list(range(channel.asked[0], channel.ended_with))
    assert stream.status().counters.decoded == 10 * len(channel.asked)


def test_hls_whose_header_alone_shows_encryption(start):
    secret = {"encryption_key": "11" * 16, "encryption_kid": "22" * 16}
    muxing = FRAGMENTED | secret | {"encryption_scheme": "cenc-aes-ctr"}
    data = media.encoded(media.pan(5), "mp4", muxing=muxing)
    cut = data.index(b"moof") - 4
    playlist = b'#EXTM3U\n#EXT-X-MAP:URI="i"\n#EXTINF:1,\ns\n#EXT-X-ENDLIST\n'
    origin = start(Origin({"/a.m3u8": playlist, "/i": data[:cut], "/s": data[cut:]}))
    with pytest.raises(InputError, match="the stream is encrypted"):
        monitor.score(origin.url("/a.m3u8"), duration=60)


@pytest.mark.parametrize("key", ["SAMPLE-AES", 'AES-128,KEYFORMAT="com.example.drm"'])
def test_hls_whose_key_is_that_of_a_drm_system(start, key):
    playlist = f'#EXTM3U\n#EXT-X-KEY:METHOD={key},URI="skd://a"\n#EXTINF:1,\ns\n#EXT-X-ENDLIST\n'
    origin = start(Origin({"/a.m3u8": playlist.encode(), "/s": bytes(4096)}))
    with pytest.raises(InputError, match="the stream is encrypted"):
        monitor.score(origin.url("/a.m3u8"), duration=60)
