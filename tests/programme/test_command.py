"""What `vqmon score` says of a programme."""

import csv
import io
import json
import subprocess

import pytest

from monitor.timecodes import timecode_at
from tests.support import programme
from tests.support.browser import chromium_page, pictures_load
from tests.support.command import VQMON, vqmon, vqmon_json
from tests.support.programme import CUTS, SECONDS, spoilt, write


@pytest.fixture(scope="module")
def hole(tmp_path_factory):
    path = tmp_path_factory.mktemp("programme") / "hole.mov"
    return write(path, spoilt(programme.black), tags={"timecode": "10:00:00:00"})


def test_the_verdict_comes_first_then_the_faults_then_the_measures(hole):
    run = vqmon("score", hole)
    lines = [line for line in run.stdout.splitlines() if line]
    assert run.returncode == 0, "only a --fail- option makes a fault fail the command"
    assert "a programme, h264 448x256, 16.0 s, 25 frames a second" in lines[0]
    assert lines[1:3] == [
        "FAULTY: 1 fault, for 2.0 s in all.",
        "  10:00:08:00  black from 0:00:08.0 to 0:00:10.0 (the picture goes black)",
    ]
    assert next(line for line in lines if line.startswith("blur")).split()[-2:] == ["px", "sharp"]
    assert vqmon("score", hole, "--fail-on-alert").returncode == 1


def test_named_measures_are_all_that_is_given(hole):
    (result,) = vqmon_json("score", hole, "-m", "brightness")
    assert ("events" in result, result["verdict"], result["frame_rate"]) == (False, None, 25)
    assert result["bit_rate"] == pytest.approx(8 * hole.stat().st_size / SECONDS, rel=0.02)


def test_no_column_of_a_csv_has_moved(hole):
    headings = next(csv.reader(io.StringIO(vqmon("score", hole, "--format", "csv").stdout)))
    assert headings[headings.index("markov_h264_max") + 1] == "quality_count"
    assert headings[-6:] == ["events", "verdict", "kind", "notes", "frame_rate", "bit_rate"]


def test_a_row_for_each_shot(hole):
    shots = vqmon_json("score", hole, "--per-shot", "-m", "brightness")
    assert [(s["start"], s["end"]) for s in shots] == list(
        zip([0, *CUTS], [*CUTS, SECONDS], strict=True)
    )
    assert [s["faults"] for s in shots] == ["", "", "", "black", ""]
    assert sum(s["frames"] for s in shots) == 25 * SECONDS
    assert shots[-1]["brightness"] < 0.1 < shots[1]["brightness"]


@pytest.mark.parametrize("start", ["7", "0:07", "0:00:07.0"])
def test_start_keeps_the_files_own_times(hole, start):
    rows = vqmon_json(
        "score", hole, "--start", start, "--duration", 2, "--per-frame", "-m", "brightness"
    )
    assert [(row["frame"], row["time"]) for row in rows] == [(n, n / 25) for n in range(175, 225)]


def test_start_with_a_verdict_and_past_the_end(hole):
    (result,) = vqmon_json("score", hole, "--start", 3)
    assert (result["duration"], [e["timecode"] for e in result["events"]]) == (13, ["10:00:08:00"])
    late = vqmon("score", hole, "--start", 99)
    assert (late.returncode, "it ends at 16.0 s, before --start" in late.stderr) == (3, True)


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts"])
def test_standard_input(tmp_path, suffix):
    data = write(tmp_path / f"a.{suffix}", spoilt(programme.black)).read_bytes()
    run = subprocess.run(
        [*VQMON, "score", "-", "--format", "json"], input=data, capture_output=True
    )
    (result,) = json.loads(run.stdout)
    assert (result["frames"], [e["fault_start"] for e in result["events"]]) == (400, [8])


def test_a_gate_on_any_statistic(hole):
    assert (
        vqmon("score", hole, "-m", "brightness", "--fail-below", "brightness=0.1").returncode == 0
    )
    run = vqmon("score", hole, "-m", "brightness", "--fail-below", "brightness.p05=0.1")
    assert (run.returncode, "p05 brightness 0 is below 0.1" in run.stderr) == (1, True)
    wrong = vqmon("score", hole, "--fail-below", "brightness.p5=0.1")
    assert (wrong.returncode, "did you mean" in wrong.stderr) == (2, True)


def test_explain_says_why_an_alert_did_or_did_not_fire(hole, soft_clip):
    said = vqmon("score", hole, "--explain").stdout
    assert "it breaks into a shot, so it is a fault from 0.5 s on. So black fired." in said
    assert "it is lettering or a drawing, so it is no fault. So frozen did not fire." in said
    (of_a_camera,) = vqmon_json("score", soft_clip, "--explain")[0]["explanation"]
    assert (of_a_camera["alert"], of_a_camera["why"]) == ("blurry", "it is a fault from 8 s on")


@pytest.mark.parametrize(
    ("seconds", "rate", "first", "expected"),
    [
        (61.48, 25, None, "00:01:01:12"),
        (1, 24, "23:59:59:23", "00:00:00:23"),
        (1800 / 29.97003, 29.97003, "00:00:00;00", "00:01:00;02"),
        (17982 / 29.97003, 29.97003, "00:00:00;00", "00:10:00;00"),
        (0, 29.97003, "01:01:00;02", "01:01:00;02"),
        (1800 / 29.97003, 29.97003, "00:00:00:00", "00:01:00:00"),
    ],
)
def test_timecodes(seconds, rate, first, expected):
    assert timecode_at(seconds, rate, first) == expected


@pytest.mark.servers
def test_the_report_ranks_by_how_long_and_how_grave_and_shows_the_shots(tmp_path, hole, start):
    write(tmp_path / "soft.mp4", spoilt(programme.soft, 8, 12))
    write(tmp_path / "brief.mp4", spoilt(programme.black, 8, 9))
    write(tmp_path / "good.mp4", programme.pictures())
    inputs = ["good.mp4", "brief.mp4", "soft.mp4", str(hole)]
    vqmon("score", *inputs, "--report", "out.html", cwd=tmp_path)
    page = start(chromium_page())
    page.goto((tmp_path / "out.html").as_uri())
    assert page.locator("td:first-child").all_inner_texts() == inputs[::-1]
    worst = page.locator("#input-1")
    assert (
        worst.locator(".timeline .shot").count(),
        worst.locator(".timeline .was-fault").count(),
    ) == (5, 1)
    assert worst.locator(".event figcaption").all_inner_texts() == [
        "0:00:08.0 · before",
        "0:00:08.0 · during",
    ]
    assert worst.locator(".worst-shots img").count() == 4
    assert pictures_load(page, "img")
    assert page.errors == []
