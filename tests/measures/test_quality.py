import csv
import io
from functools import cache

import av
import cv2
import numpy as np
import pytest

import monitor
from monitor.batch.job import Job
from monitor.batch.request import Request
from monitor.config.load import load_plan
from monitor.decode.reader import Reader
from monitor.measures.table import select
from monitor.sources.source import Source
from monitor.synthetic import faults
from tests.support import media, needs
from tests.support.command import vqmon, vqmon_json
from training.ladders import Footage, bare, labelled, read_frames, write
from training.vmaf import vmaf

# x265's pool of threads runs at a low priority, and so would wait for all the other tests.
QUIET = {"x265-params": "log-level=none:pools=none"}


def quality(path, **options):
    return monitor.score(path, ["quality"], **options).measures["quality"].mean


@pytest.mark.parametrize("encoder", ["libx264", "libx265"])
def test_it_follows_vmaf_down_a_ladder(tmp_path, encoder):
    footage = Footage("", 25, read_frames(needs.data("defocus", "cockatoo.mp4"), 55, 480))
    estimates = []
    for crf in ("22", "35", "46"):
        path, options = tmp_path / f"{crf}.mkv", {"crf": crf, "preset": "veryfast", "g": "25"}
        vmaf = labelled(path, footage, encoder, options | QUIET)["vmaf"]
        estimates.append([quality(path), quality(path, keyframes=True)])
        assert estimates[-1][0] == pytest.approx(sum(vmaf) / len(vmaf), abs=15)
    for by_one_mode in zip(*estimates, strict=True):
        assert list(by_one_mode) == sorted(by_one_mode, reverse=True)


def test_a_still_has_a_value(tmp_path):
    picture = cv2.imread(needs.data("live", "references", "caps.png"), cv2.IMREAD_GRAYSCALE)
    values = []
    for level in (95, 25, 4):
        cv2.imwrite(tmp_path / "a.jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, level])
        values.append(quality(tmp_path / "a.jpg"))
        saved = cv2.imread(tmp_path / "a.jpg", cv2.IMREAD_GRAYSCALE)
        assert monitor.measure(saved, "quality") == pytest.approx(values[-1], abs=2)
    assert values[0] > 88 > values[1] > 60 > values[2]


@pytest.fixture(scope="module")
def master():
    return Footage("", 25, read_frames(needs.data("formats", "nasa_13013.mp4"), 30, 480))


def decoded(path, *size):
    with av.open(str(path)) as container:
        frames = [
            bare(frame.reformat(*size, interpolation="BICUBIC"))
            for frame in container.decode(video=0)
        ]
    return Footage("", 25, frames)


@pytest.mark.parametrize(
    ("encoder", "options"),
    [
        ("libx264", {"crf": "14"}),
        ("prores", {}),
        ("libvpx-vp9", {"crf": "12", "b": "0", "cpu-used": "8"}),
    ],
)
def test_a_fine_encode_does_not_hide_a_poor_one_before_it(tmp_path, master, encoder, options):
    truth = np.mean(labelled(tmp_path / "poor.mkv", master, "libx264", {"crf": "42"})["vmaf"])
    write(tmp_path / "again.mkv", decoded(tmp_path / "poor.mkv"), encoder, options)
    write(tmp_path / "clean.mkv", master, encoder, options)
    assert quality(tmp_path / "again.mkv") == pytest.approx(truth, abs=15)
    assert quality(tmp_path / "clean.mkv") > truth + 25


def test_enlarging_is_named_and_renditions_are_compared_at_one_size(tmp_path):
    master = Footage("", 25, read_frames(needs.data("clips", "dog.mp4"), 30, 1280))
    large, small, enlarged = (tmp_path / f"{name}.mkv" for name in ("large", "small", "enlarged"))
    options = {"crf": "18", "preset": "superfast"}
    write(large, master, "libx264", options)
    write(small, decoded(large, 426, 240), "libx264", options)
    write(enlarged, decoded(small, 1280, 720), "libx264", options)
    results = vqmon_json(
        "score", large, small, enlarged, "-m", "quality,resolution", "--display", "720p"
    )
    qualities, shares = (
        [r["measures"][n]["mean"] for r in results] for n in ("quality", "resolution")
    )
    assert shares == [1, 1, pytest.approx(1 / 3, abs=0.06)]
    truth = np.mean(vmaf(decoded(enlarged).frames, master.frames))
    assert qualities[1:] == pytest.approx([truth] * 2, abs=15)
    assert min(qualities[0], quality(small)) > qualities[1] + 12
    assert "It is 720p, with the detail of 240p." in vqmon("score", enlarged).stdout
    with_report = vqmon_json(
        "score", large, small, "-m", "quality", "--report", tmp_path / "r.html"
    )
    assert with_report[1]["measures"]["quality"]["mean"] == quality(small), (
        "a report changes no gate"
    )
    assert "as it is seen at 720 lines" in (tmp_path / "r.html").read_text()


def test_it_does_not_depend_on_the_threads(tmp_path):
    clip, request = (
        media.clip(tmp_path / "a.mp4", 4, options={"bf": "3"}),
        Request(select(["quality"])),
    )
    assert Job(str(clip), request, 1).run() == Job(str(clip), request, 4).run()


def test_quantisers_that_another_thread_may_be_writing_are_not_read(tmp_path):
    clip = media.clip(tmp_path / "a.mp4", 4, options={"bf": "3"})

    def read(cores):
        frames = Reader(Source(str(clip)), cores=cores, with_coding=True).frames()
        return [(f.is_b_frame, f.quantisers().tolist() if f.is_settled else None) for f in frames]

    alone = read(1)
    assert {(is_b, blocks is None) for is_b, blocks in alone[:15]} == {(True, True), (False, False)}
    assert alone[19][1] is alone[39][1] is None, "nothing waits for a picture before a keyframe"
    for _ in range(20):
        assert read(8) == alone


def test_its_columns_come_after_the_released_ones(sharp_clip):
    run = vqmon("score", sharp_clip, "--alerts", "--format", "csv")
    assert next(csv.reader(io.StringIO(run.stdout)))[-13:-10] == [
        "markov_h264_max",
        "events",
        "quality_count",
    ]


def twenty_seconds(pictures, codec, crf, first_frame=0):
    options = {"crf": crf} | QUIET
    return media.encoded(
        pictures, "mpegts", codec=codec, fps=5, first_frame=first_frame, options=options
    )


@cache
def healthy_start(codec):
    return twenty_seconds(media.pan(100), codec, "22")


@pytest.mark.parametrize("codec", ["libx264", "libx265"])
@pytest.mark.parametrize(
    ("crf", "change", "alerts"),
    [
        ("48", lambda scene: scene, ["starved"]),
        ("24", lambda scene: scene, []),
        ("22", lambda scene: faults.gaussian_blur(scene, 4), ["blurry"]),
    ],
)
def test_starved(tmp_path, codec, crf, change, alerts):
    after = twenty_seconds(map(change, media.pan(100, first=100)), codec, crf, first_frame=100)
    (tmp_path / "a.ts").write_bytes(healthy_start(codec) + after)
    events = Job(str(tmp_path / "a.ts"), Request((), replay=load_plan(None))).run().events
    assert [event.alert for event in events] == alerts
