"""Files as broadcasters and editors deliver them."""

import resource
import subprocess

import numpy as np
import pytest

import monitor
from monitor.synthetic import faults, scenes
from monitor.synthetic.encode import encode
from monitor.temporal.series import series_of
from tests.decode.test_loudness import ffmpeg, heard, integrated, tone
from tests.support import media
from tests.support.command import VQMON

TO_HDR = (
    "setparams=color_trc=bt709:color_primaries=bt709:colorspace=bt709:range=tv,"
    "zscale=t={}:p=bt2020:m=bt2020nc:npl=203,format=yuv420p10le"
)


@pytest.mark.parametrize("transfer", ["smpte2084", "arib-std-b67"])
@pytest.mark.parametrize(("spoil", "alerts"), [(faults.pink, ["tinted"]), (lambda rgb: rgb, [])])
def test_hdr_gets_the_verdict_of_sdr(tmp_path, transfer, spoil, alerts):
    scene, rng = (
        spoil(scenes.dead_leaves(448, 256, 1, ((120, 120, 120), (200, 190, 170), (60, 80, 90)))),
        np.random.default_rng(0),
    )
    encode((faults.expose(scene, 2, rng) for _ in range(30)), tmp_path / "sdr.mp4")
    ffmpeg(
        "-i", tmp_path / "sdr.mp4", "-vf", TO_HDR.format(transfer), "-crf", 16, tmp_path / "hdr.mp4"
    )
    sdr, hdr = (
        monitor.score(tmp_path / f"{n}.mp4", ["brightness"], alerts=True) for n in ("sdr", "hdr")
    )
    assert [[event.alert for event in each.events] for each in (sdr, hdr)] == [alerts] * 2
    assert hdr.measures["brightness"].mean == pytest.approx(
        sdr.measures["brightness"].mean, abs=0.04
    )


def test_left_and_right_as_two_mono_tracks(tmp_path, sharp_clip):
    sound = "-f", "lavfi", "-i", "aevalsrc=0.0708*sin(2*PI*1000*t):s=48000:d=4"
    tracks = "-map", "0:v", "-map", 1, "-map", 1, "-c:v", "mpeg2video", "-c:a", "pcm_s24le"
    ffmpeg("-i", sharp_clip, *sound, *tracks, "-r", 25, tmp_path / "a.mxf")
    assert integrated(tmp_path / "a.mxf") == pytest.approx(-23, abs=0.1)


@pytest.mark.parametrize(
    ("layout", "pair", "lufs"), [("7.1", 4, -23), ("7.1", 6, -21.5), ("5.1", 4, -21.5)]
)
def test_only_loudspeakers_beside_the_listener_count_for_more(layout, pair, lufs):
    block = tone(-23, 2, layout=layout)
    for channel, plane in enumerate(block.planes):
        if channel not in (pair, pair + 1):
            plane.update(bytes(plane.buffer_size))
    assert heard(block) == pytest.approx(lufs, abs=0.1)


def test_a_windows_loudness_is_of_energy_and_gated():
    series = series_of("loudness", [60])
    reports = [series.add(n / 5, -12 if n // 75 % 2 else -32) for n in range(600)]
    assert tuple(reports[-1].windows[60]) == pytest.approx((-12, -32, -12), abs=0.1)
    assert reports[-1].sequence_mean == pytest.approx(-12, abs=0.1)


def test_a_cover_picture_that_has_lost_its_mark(tmp_path, sharp_clip):
    (tmp_path / "c.jpg").write_bytes(media.jpeg(media.picture(width=1280, height=720)))
    both = "-i", sharp_clip, "-i", tmp_path / "c.jpg", "-map", 0, "-map", 1, "-c", "copy"
    ffmpeg(*both, "-disposition:v:1", "attached_pic", tmp_path / "a.mp4")
    ffmpeg("-i", tmp_path / "a.mp4", "-map", 0, "-c", "copy", tmp_path / "a.mkv")
    result = monitor.score(tmp_path / "a.mkv", ["brightness"])
    assert (result.codec, result.frames) == ("h264", 40)


def test_too_little_memory_is_never_a_verdict(tmp_path):
    picture = "-f", "lavfi", "-i", "testsrc2=s=7680x4320:d=0.16"
    ffmpeg(*picture, "-preset", "ultrafast", tmp_path / "8k.mp4")
    outcomes = set()
    for megabytes in range(700, 1500, 100):
        run = subprocess.run(
            [*VQMON, "score", tmp_path / "8k.mp4", "-m", "markov", "--format", "csv"],
            preexec_fn=lambda size=megabytes << 20: resource.setrlimit(
                resource.RLIMIT_AS, (size, size)
            ),
            capture_output=True,
            text=True,
        )
        outcomes.add(
            (run.returncode, "not enough memory" in run.stderr, ",4,0.16,0,," in run.stdout)
        )
    assert (3, True, False) in outcomes
    assert outcomes <= {(3, True, False), (0, False, True)}
