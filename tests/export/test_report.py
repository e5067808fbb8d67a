import re
import shutil

import pytest

from monitor.batch.job import Job, Request
from monitor.batch.review import review
from monitor.measures.table import select
from monitor.synthetic.encode import encode
from tests.support import media
from tests.support.browser import chromium_page, pictures_load
from tests.support.command import vqmon


def test_the_report_ranks_inputs_and_shows_their_worst_moments(
    tmp_path, sharp_clip, soft_clip, start
):
    encode([*media.pan(40), *media.pan(60, sigma=4), *media.pan(30)], tmp_path / "lapse.mp4", fps=5)
    shutil.copy(sharp_clip, tmp_path / "<b>sharp.mp4")
    inputs = ["<b>sharp.mp4", str(soft_clip), "lapse.mp4", "absent.mp4"]
    run = vqmon("score", *inputs, "--report", "out.html", "--format", "json", cwd=tmp_path)
    assert (run.returncode, "events" in run.stdout) == (3, False)
    page = start(chromium_page())
    page.goto((tmp_path / "out.html").as_uri())
    assert page.locator("td:first-child").all_inner_texts() == [inputs[n] for n in (3, 1, 2, 0)]
    lapse = page.locator("#input-3")
    assert "blurry from 0:00:08.0 to 0:00:20.0" in lapse.inner_text(), "the fault's own span"
    assert "lapse.mp4: blurry from 0:00:08.0 to 0:00:20.0" in run.stderr
    captions = lapse.locator("figcaption").all_inner_texts()
    assert len([caption for caption in captions if "quality" in caption]) == 4
    captions = [caption for caption in captions if "quality" not in caption]
    assert len(captions) == 5 + 1
    assert captions.pop(0).endswith("before")
    assert all(8 <= float(re.match(r"0:00:([\d.]+)", caption)[1]) < 20 for caption in captions)
    assert lapse.locator("path.score").count() == lapse.locator(".band").count() == 4
    assert pictures_load(page, "img")
    assert page.errors == []
    assert [url for url in page.requested if not url.startswith("data:")] == [page.url]


def test_a_long_timeline_is_bounded_and_keeps_a_single_bad_frame(tmp_path):
    light, dark = media.picture(width=32, height=32), media.picture(width=32, height=32) // 8
    encode([light] * 1777 + [dark] + [light] * 1000, tmp_path / "a.mp4")
    outcome = review(
        Job(str(tmp_path / "a.mp4"), Request(select(["brightness"]))), illustrated=True
    )
    assert 500 <= len(outcome.timeline) <= 1000
    darkest = min(point.measures["brightness"] for point in outcome.timeline)
    assert darkest == outcome.result.measures["brightness"].min < 0.1
    assert outcome.moments[0].time == pytest.approx(177.7)
