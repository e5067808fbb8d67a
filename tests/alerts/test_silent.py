import subprocess

import pytest

import monitor
from tests.support import media, needs
from tests.support.command import vqmon_json
from tests.support.origin import Origin


@pytest.fixture
def events(tmp_path):
    def replay(location, alerts="{silent: {for: 3s}}"):
        (tmp_path / "c.yaml").write_text(f"defaults: {{alerts: {alerts}}}")
        flags = "--alerts", "--config", tmp_path / "c.yaml", "--duration", 60, "-m", "brightness"
        (result,) = vqmon_json("score", location, *flags)
        return [
            (event["alert"], round(event["start"]), event["end"] and round(event["end"]))
            for event in result["events"]
        ]

    return replay


def lapse(seconds):
    return 0 if 4 <= seconds < 11 else 0.2


def test_the_level_of_a_tone(tmp_path):
    clip = media.with_sound(str(tmp_path / "a.mp4"), loudness=0.1)
    level = monitor.score(clip, ["sound_level"]).measures["sound_level"]
    assert level.p95 == pytest.approx(-23, abs=1)


def test_a_lapse_fires_only_when_asked_for(tmp_path, events):
    clip = media.with_sound(str(tmp_path / "a.ts"), seconds=14, loudness=lapse)
    assert events(clip) == [("silent", pytest.approx(8, abs=1), pytest.approx(11, abs=1))]
    assert events(clip, "{}") == []


def test_a_missing_track_fires_and_hides_nothing_of_the_picture(tmp_path, events):
    clip = media.clip(tmp_path / "soft.mp4", 13, sigma=4, fps=5)
    assert [alert for alert, *_ in events(clip)] == ["silent", "blurry"]


def test_a_rendition_of_its_own_is_fetched_only_when_asked_for(tmp_path, start, events):
    clip = media.with_sound(str(tmp_path / "a.mp4"), seconds=14, loudness=lapse)
    hls = (
        "-f hls -hls_time 2 -hls_playlist_type vod -master_pl_name all.m3u8 -var_stream_map".split()
    )
    renditions = "v:0,agroup:a,name:video a:0,agroup:a,name:sound"
    command = [needs.program("ffmpeg"), "-v", "error", "-i", clip, "-c", "copy", *hls, renditions]
    subprocess.run([*command, tmp_path / "%v.m3u8"], check=True)
    origin = start(Origin({"/": lambda request: (tmp_path / request.name[1:]).read_bytes()}))
    assert events(origin.url("/all.m3u8"), "{}") == []
    assert not any("sound" in path for path in origin.requested)
    assert events(origin.url("/all.m3u8")) == [
        ("silent", pytest.approx(8, abs=1), pytest.approx(11, abs=1))
    ]
