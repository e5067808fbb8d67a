"""The public functions take what people have in hand, and misread none of it in silence."""

import csv
import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from threading import Event

import numpy as np
import pytest
from PIL import Image
from threadpoolctl import threadpool_info, threadpool_limits

import monitor
from monitor.batch import helpers
from monitor.batch.job import Job
from monitor.synthetic.encode import encode
from tests.support import media
from tests.support.command import vqmon

GREY = media.picture(sigma=3)
RGB = np.dstack([GREY, GREY // 2, GREY // 4])
NAMES = ["blur", "brightness"]


@pytest.mark.parametrize(
    ("picture", "channels"),
    [
        (RGB[..., ::-1].copy(), "bgr"),
        (np.dstack([RGB[..., ::-1], GREY]), "bgr"),
        (np.dstack([RGB, GREY]), "rgb"),
        (np.asfortranarray(RGB), "rgb"),
        (RGB.astype(np.uint16) * 257, "rgb"),
        (RGB / 255, "rgb"),
        (Image.fromarray(RGB), "bgr"),
        (Image.fromarray(RGB).convert("CMYK"), "rgb"),
        (Image.fromarray(RGB).quantize(256), "rgb"),
    ],
)
def test_every_form_of_a_picture_reads_alike(picture, channels):
    expected = monitor.measure(RGB, NAMES)
    assert list(expected) == NAMES
    assert monitor.measure(picture, NAMES, channels=channels) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("picture", "cause"),
    [
        (None, "cv2.imread"),
        ("a.png", "give a file to score"),
        (RGB.astype(float), "from 0 to 1"),
        (np.full((64, 64), np.nan), "from 0 to 1"),
        (GREY.astype(np.uint16) * 4, "8 to 12 bits"),
        (GREY.astype(int), "not int64"),
        (RGB.transpose(2, 0, 1), "height x width"),
    ],
)
def test_a_picture_in_doubt_is_refused(picture, cause):
    with pytest.raises(ValueError, match=cause):
        monitor.measure(picture, "blur")


def test_a_tiny_picture_has_no_blur():
    assert monitor.measure(media.picture()[:32, :32], "blur") is None


def test_an_open_file_scores_as_its_path(sharp_clip):
    result = monitor.score(io.BytesIO(sharp_clip.read_bytes()))
    assert result.source == "<BytesIO>"
    assert result.measures == monitor.score(sharp_clip).measures


def test_a_file_is_read_from_its_start_and_without_its_preview(tmp_path):
    image, path, written = Image.fromarray(RGB), tmp_path / "a.jpg", io.BytesIO()
    image.save(path, "MPO", save_all=True, append_images=[image.reduce(4)])
    with path.open("rb") as file:
        Image.open(file)
        assert monitor.score(file) == monitor.score(path)
    image.save(written, "PNG")
    assert monitor.score(written).width == image.width


def test_a_generator_may_close_each_file_before_the_next(clips):
    def files():
        for path in clips:
            with path.open("rb") as file:
                yield file

    assert list(monitor.score_all(files(), jobs=2)) == list(monitor.score_all(clips))


def test_numbers_may_be_numpys(clips):
    (given,) = monitor.score_all(clips[0], "blur", jobs=np.int64(2), markov=np.array([1, 2, 0.5]))
    assert given == monitor.score(clips[0], "blur", markov=(1, 2, 0.5))


def test_a_caller_that_leaves_stops_the_work_under_way(clips, monkeypatch):
    has_begun, was_stopped, run = Event(), [], Job.run

    def run_the_second_until_stopped(job):
        if job.name != str(clips[1]):
            return has_begun.wait(30) and run(job)
        has_begun.set()
        return was_stopped.append(job._reader._stop.wait(30))

    monkeypatch.setattr(Job, "run", run_the_second_until_stopped)
    with closing(monitor.score_all(clips[:2], jobs=2)) as results:
        assert next(results).frames == 3
    assert was_stopped == [True]


def test_a_wrong_source_is_named(sharp_clip):
    with sharp_clip.open() as text:
        wrong = [(text, "'rb'"), (RGB, "to measure"), (None, "score None")]
        wrong += [([sharp_clip], "score_all"), (sharp_clip.parent, "is a folder")]
        for source, cause in wrong:
            with pytest.raises(ValueError, match=cause):
                monitor.score(source)


def test_many_come_in_order_as_rows_of_the_csv_and_a_bad_one_stops_none(tmp_path):
    media.clip(tmp_path / "a.mp4")
    (tmp_path / "b.mp4").write_bytes(b"no video")
    Image.fromarray(RGB).save(tmp_path / "c.png")
    results = list(monitor.score_all([tmp_path, tmp_path / "absent.mp4"], jobs=2))
    names = [(each.source.rpartition("/")[2], bool(each.error)) for each in results]
    assert names == [("a.mp4", False), ("b.mp4", True), ("c.png", False), ("absent.mp4", True)]
    printed = vqmon("score", tmp_path / "a.mp4", "--format", "csv").stdout
    (row,) = csv.DictReader(printed.splitlines())
    assert [list(each.as_row()) for each in results] == [list(row)] * 4
    assert results[0].as_row()["blur_mean"] == pytest.approx(float(row["blur_mean"]), rel=1e-3)
    frame = next(monitor.frame_scores(tmp_path / "a.mp4", ["blur"]))
    assert list(frame.as_row()) == ["source", "frame", "time", "blur"]


def _blas_threads():
    return {each["num_threads"] for each in threadpool_info() if "numpy" in each["filepath"]}


def test_blas_has_one_thread_only_while_vqmon_works(clips):
    with threadpool_limits(2):
        first, second = monitor.score_all(clips), monitor.frame_scores(clips[0])
        next(first)
        with ThreadPoolExecutor(1) as another_thread:
            another_thread.submit(next, second).result()
        first.close()
        assert _blas_threads() == {1}
        second.close()
        assert _blas_threads() == {2}


def test_helpers_give_the_results_that_this_process_would(clips, monkeypatch):
    expected, here, run = list(monitor.score_all(clips, jobs=1)), [], Job.run
    monkeypatch.setattr(helpers, "_WORTH_IT_SECONDS", 0)
    monkeypatch.setattr(Job, "run", lambda job: here.append(job) or run(job))
    assert list(monitor.score_all(clips, jobs=2)) == expected
    assert len(here) < len(clips)


def test_a_helper_that_dies_leaves_the_work_to_the_caller(clips, monkeypatch):
    monkeypatch.setattr(helpers, "_WORTH_IT_SECONDS", 0)
    with closing(helpers.Helpers(2)) as pool:
        assert pool.run(str(clips[0]), os.getpid) not in (None, os.getpid())
        assert pool.run(str(clips[0]), partial(os._exit, 1)) is None
        assert pool.run(str(clips[0]), os.getpid) is None


BUSY_HELPER = """
import sys, time
from monitor.batch import helpers
helpers._WORTH_IT_SECONDS = 0
helpers.Helpers(2).run(sys.executable, lambda: print(flush=True) or time.sleep(60))
"""


def test_a_busy_helper_ends_with_a_parent_that_is_killed():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", BUSY_HELPER], **pipes) as parent:
        assert parent.stdout.readline() == b"\n"
        parent.kill()
        # The pipes stay open for as long as the helper lives.
        assert parent.communicate(timeout=30)[0] == b""


@pytest.fixture
def clips(tmp_path):
    paths = [tmp_path / f"{number}.mp4" for number in range(4)]
    for number, path in enumerate(paths):
        encode(media.pan(3 + number, width=160, height=160), path, fps=25)
    return paths
