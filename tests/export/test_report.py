import re
import shutil

import pytest

from monitor.batch.job import Job
from monitor.batch.request import Request
from monitor.batch.review import review
from monitor.measures.table import select
from monitor.synthetic.encode import encode
from tests.support import media
from tests.support.browser import chromium_page, pictures_load
from tests.support.command import vqmon


@pytest.mark.servers
def test_the_report_ranks_inputs_and_shows_their_worst_moments(
    tmp_path, sharp_clip, soft_clip, start
):
    encode([*media.pan(40), *media.pan(60, sigma=4), *media.pan(30)], tmp_path / "lapse.mp4", fps=5)
    shutil.copy(sharp_clip, tmp_path / "<b>sharp.mp4")
    inputs = ["<b>sharp.mp4", str(soft_clip), "lapse.mp4", "absent.mp4"]
    run = vqmon(
        "score",
        *inputs,
        "--report",
        "out.html",
        "--format",
        "json",
        "-m",
        "blur,markov,markov_h264,quality",
        cwd=tmp_path,
    )
    assert (run.returncode, "events" in run.stdout) == (3, False)
    page = start(chromium_page())
    page.goto((tmp_path / "out.html").as_uri())
    assert page.locator("td:first-child").all_inner_texts() == [inputs[n] for n in (3, 2, 1, 0)]
    lapse = page.locator("#input-2")
    assert "blurry from 0:00:08.0 to 0:00:20.0" in lapse.inner_text(), "the fault's own span"
    assert "lapse.mp4: blurry from 0:00:08.0 to 0:00:20.0" in run.stderr
    before, *during = lapse.locator(".event figcaption").all_inner_texts()
    worst = lapse.locator(".worst figcaption").all_inner_texts()
    assert (before.endswith("before"), bool(during), len(worst)) == (True, True, 4)
    assert all(8 <= float(re.match(r"0:00:([\d.]+)", text)[1]) < 20 for text in during + worst)
    assert lapse.locator(".lowest figcaption", has_text="quality").count() == 4
    assert lapse.locator("path.score").count() == lapse.locator(".field .fault-band").count() == 5
    assert lapse.locator(".compared path.limit").count() == 1
    assert "Of 4 inputs, 3 had a fault" in page.locator(".headline").first.inner_text()
    sharp = page.locator("#input-4")
    assert "No fault was found." in sharp.inner_text()
    assert "only a gross fault" in sharp.inner_text()
    assert "only a gross fault" not in lapse.inner_text()
    assert (sharp.locator(".worst").count(), sharp.locator(".lowest").count()) == (0, 1)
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
