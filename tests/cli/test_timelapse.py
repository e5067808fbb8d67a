import csv
import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

import cv2
import numpy as np
import pytest

from cameras.catalogue import labelled_faults
from monitor.sources.timelapse import list_timelapse, time_in_name
from monitor.synthetic import faults
from tests.support import media, needs
from tests.support.browser import chromium_page, pictures_load
from tests.support.command import vqmon, vqmon_json

MORNING = datetime(2026, 3, 1, 8)


def jpeg(seed=0, turn=0.0, **size):
    scene = faults.turn(media.scene(0, **size), turn)
    return cv2.imencode(".jpg", faults.expose(scene, 2, np.random.default_rng(seed)))[1].tobytes()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("20250129-1600.jpg", "2025-01-29 16:00"),
        ("20260301-000000.jpg", "2026-03-01 00:00"),
        ("2026-07-27_13-36-21.jpg", "2026-07-27 13:36:21"),
        ("snapshot-2017-08-05_16-20-01.jpg", "2017-08-05 16:20:01"),
        ("cam2_20160605060000.jpg", "2016-06-05 06:00"),
        ("192.0.2.7_01_20240517143005123_TIMING.jpg", "2024-05-17 14:30:05.123"),
        ("2024-05-17T14.30.05Z.png", "2024-05-17 14:30:05"),
        ("2024-05-17 at 14.30.05.jpg", "2024-05-17 14:30:05"),
        ("1715956205.jpg", "2024-05-17 14:30:05Z"),
        ("gate-1715956205500.jpg", "2024-05-17 14:30:05.5Z"),
        ("2026-04-25/garden_173042.jpg", "2026-04-25 17:30:42"),
        ("20260425/17-30.jpg", "2026-04-25 17:30"),
        ("2026/04/25/17/30.jpg", "2026-04-25 17:30"),
        ("2026/04/25/17/30/42[M][0@0][0].jpg", "2026-04-25 17:30:42"),
        ("2026-04-25/camera_2701_09-09-35.jpg", "2026-04-25 09:09:35"),
        ("2026-04-25/cam-12-21-23-41.jpg", "2026-04-25 21:23:41"),
        ("2026-04-25/173042_0007.jpg", "2026-04-25 17:30:42"),
        ("2026-04-25/4703_17h30.jpg", "2026-04-25 17:30"),
        ("2026/04/25/17.png", "2026-04-25 17:00"),
        ("2026-04-25_17.jpg", "2026-04-25 17:00"),
        ("2026-04-25 at 5.30.42\u202fPM.png", "2026-04-25 17:30:42"),
        ("2026-04-25/12-05am.jpg", "2026-04-25 00:05"),
        ("2026-04-25.jpg", "2026-04-25"),
        ("IMG_0042.jpg", None),
        ("20261399-2500.jpg", None),
    ],
)
def test_times_in_names(name, expected):
    assert time_in_name(Path(name)) == (expected and datetime.fromisoformat(expected))


def test_without_names_the_time_is_that_of_exif_and_then_of_the_file(tmp_path):
    for number in range(4):
        (tmp_path / f"{number}.jpg").write_bytes(jpeg())
        os.utime(tmp_path / f"{number}.jpg", (0, 1000 - number))
    listing = list_timelapse(tmp_path)
    assert (listing.times_from, listing.shots[0].path.name) == ("files", "3.jpg")
    assert listing.shots[0].taken == datetime.fromtimestamp(997, UTC)

    for number in range(4):
        entry = bytes.fromhex("4d4d002a00000008 0001 0132 0002 00000014 0000001a 00000000")
        exif = b"Exif\0\0" + entry + f"2026:03:01 08:0{number}:00\0".encode()
        header = b"\xff\xd8\xff\xe1" + (len(exif) + 2).to_bytes(2) + exif
        (tmp_path / f"{number}.jpg").write_bytes(header + jpeg()[2:])
    listing = list_timelapse(tmp_path)
    assert (listing.times_from, listing.shots[0].taken) == ("exif", MORNING)


@pytest.mark.servers
def test_a_folder_is_one_camera_through_gaps_and_damage(tmp_path, start):
    gate = tmp_path / "gate"
    gate.mkdir()
    for number in [*range(20), *range(30, 60)]:
        picture = jpeg(number, 0.15 * (36 <= number < 46), width=320 if number == 12 else 448)
        name = f"{MORNING + timedelta(minutes=10 * number):%Y%m%d-%H%M}.jpg"
        (gate / name).write_bytes(picture[: {7: len(picture) // 2, 8: 0}.get(number)])
    (gate / "latest.jpg").write_bytes(jpeg())

    (result,) = vqmon_json("score", gate, "--alerts", "--timelapse")
    assert (result["frames"], result["decode_errors"], result["times_from"]) == (48, 2, "names")
    (event,) = result["events"]
    assert (event["alert"], event["fault_start"]) == ("moved", 36 * 600)
    assert event["start"] <= 40 * 600 < 46 * 600 <= event["end"]
    assert event["start_time"] == (MORNING + timedelta(seconds=event["start"])).isoformat()

    run = vqmon("score", gate, "--timelapse", "--format", "csv", "--report", tmp_path / "r.html")
    left_out = [
        "20260301-0910.jpg: the JPEG is cut short or damaged",
        "20260301-0920.jpg: the file is empty",
        "latest.jpg: it has no time like the others'",
    ]
    assert all(f"left out {line}" in run.stderr for line in left_out)
    assert "moved from 2026-03-01" in run.stderr
    headings = next(csv.reader(run.stdout.splitlines()))
    assert headings[headings.index("quality_max") + 1] == "times_from"
    page = start(chromium_page())
    page.goto((tmp_path / "r.html").as_uri())
    assert page.locator(".strip .was-fault").count() >= 1
    assert page.locator(".left-out li").all_inner_texts() == left_out
    minutes = (event["fault_end"] - event["fault_start"]) / 60
    assert f"“moved” came once, for {minutes:.0f} min" in page.locator(".verdict").inner_text()
    assert page.locator(".graph").first.locator("path.limit").count() == 1
    assert "How far the camera has moved" in page.locator("h4").first.inner_text()
    assert "The camera no longer shows what it did." in page.locator(".event").inner_text()
    assert page.locator(".worst, .lowest").count() == 0, "no picture was blurry"
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert "2026-03-01 13:50 · before" in page.locator("figcaption").all_inner_texts()
    assert pictures_load(page, "img")
    assert page.locator(".charts path.score").first.get_attribute("d").count("M") == 3
    assert "quality mean" in page.locator(".charts").inner_text()


def test_the_list_of_unreadable_pictures_is_bounded(tmp_path):
    for number in range(103):
        (tmp_path / f"{1715956205 + number}.jpg").write_text("<html>")
    run = vqmon("score", tmp_path, "--timelapse", "--report", tmp_path / "r.html")
    assert (run.returncode, run.stderr.count("holds no picture")) == (3, 20)
    assert "left out 83 more" in run.stderr
    page = (tmp_path / "r.html").read_text()
    assert (page.count("holds no picture"), "and 3 more" in page) == (100, True)
    assert "nothing was judged" in page


def test_a_folder_that_is_all_night_does_not_pass_the_gate(tmp_path):
    for number in range(12):
        dark = faults.expose(media.scene() * 0 + 4, 3, np.random.default_rng(number))
        (tmp_path / f"20260301-{number // 6:02}{number % 6}0.jpg").write_bytes(media.jpeg(dark))
    run = vqmon("score", tmp_path, "--timelapse", "--fail-on-alert")
    assert "UNJUDGED" in run.stdout
    assert (run.returncode, "could not be judged" in run.stderr) == (1, True)


def test_what_is_no_timelapse_is_named(tmp_path, sharp_clip):
    run = vqmon("score", tmp_path, sharp_clip, tmp_path / "absent", "--timelapse")
    assert run.returncode == 3
    for cause in ("no image in it", "not a file", "no such folder"):
        assert cause in run.stderr


@pytest.mark.parametrize("camera", ["roof", "windowsill"])
def test_real_days(camera):
    labels = labelled_faults(needs.data("days"), camera)
    (result,) = vqmon_json("score", needs.data("days", camera), "--alerts", "--timelapse")
    starts = [(e["alert"], datetime.fromisoformat(e["start_time"])) for e in result["events"]]
    explains = [[alert in f.alerts and f.holds_at(time) for alert, time in starts] for f in labels]
    assert [f for f, row in zip(labels, explains, strict=True) if f.required and not any(row)] == []
    assert [
        s for s, column in zip(starts, zip(*explains, strict=True), strict=True) if not any(column)
    ] == []


def test_a_folder_of_days_without_the_flag_gets_a_hint(tmp_path):
    for hour in range(10):
        (tmp_path / f"20260301-{hour:02}0000.jpg").write_bytes(jpeg(hour, width=160, height=160))
    assert "--timelapse" in vqmon("score", tmp_path, "--alerts").stderr
    assert "--timelapse" not in vqmon("score", tmp_path, "--alerts", "--timelapse").stderr
    assert "--timelapse" not in vqmon("score", tmp_path, "-m", "blur").stderr
