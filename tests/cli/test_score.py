import csv
import io
import json
import os
import pty
import re
import shutil
import signal
import struct
import subprocess
import sys
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path

import cv2
import pytest

import monitor
from monitor.synthetic.encode import encode
from tests.support import media
from tests.support.command import VQMON, vqmon, vqmon_afresh, vqmon_json


def test_the_formats_agree(sharp_clip, soft_clip):
    inputs = soft_clip, sharp_clip
    soft, sharp = vqmon_json("score", *inputs)
    assert {key: value for key, value in sharp.items() if key != "measures"} == {
        "source": str(sharp_clip),
        "codec": "h264",
        "width": 448,
        "height": 256,
        "frames": 40,
        "duration": 4.0,
        "decode_errors": 0,
        "error": None,
        "events": [],
        "verdict": "good",
        "kind": "camera",
        "notes": [],
        "frame_rate": 10,
        "bit_rate": pytest.approx(2 * sharp_clip.stat().st_size, rel=0.03),
    }
    assert list(sharp["measures"]) == ["blur", "markov", "markov_h264", "quality"]
    assert list(sharp["measures"]["blur"]) == ["count", "mean", "min", "p05", "p95", "max"]
    mean = soft["measures"]["blur"]["mean"]
    assert mean == monitor.score(soft_clip).measures["blur"].mean
    lines = vqmon("score", *inputs, "--format", "jsonl", "--jobs", 1).stdout.splitlines()
    assert list(map(json.loads, lines)) == [soft, sharp]
    rows = list(csv.DictReader(io.StringIO(vqmon("score", *inputs, "--format", "CSV").stdout)))
    assert float(rows[0]["blur_mean"]) == mean
    table = vqmon("score", *inputs)
    assert (table.stdout.splitlines()[1].split()[3], table.stderr) == (f"{mean:.3f}", "")


def test_per_frame_rows_keep_their_order_on_several_threads(sharp_clip):
    arguments = "score", sharp_clip, "--per-frame", "-m", "rfsv_fast,change", "--markov", "2,1,1.5"
    rows = vqmon_json(*arguments, "--jobs", 4)
    assert rows == vqmon_json(*arguments, "--jobs", 1)
    assert list(rows[0]) == ["source", "frame", "time", "rfsv_fast", "change", "markov_custom"]
    assert [(row["frame"], row["change"] is None) for row in rows] == [
        (n, n == 0) for n in range(40)
    ]


def test_gates(sharp_clip, soft_clip):
    assert (
        vqmon(
            "score", sharp_clip, "--fail-above", "blur=2", "--fail-below", "detail=0,5"
        ).returncode
        == 0
    )
    failed = vqmon("score", sharp_clip, soft_clip, "--fail-above", "blur=2")
    assert failed.returncode == 1
    assert re.fullmatch(rf"vqmon: {soft_clip}: mean blur [\d.]+ is above 2\n", failed.stderr)
    assert vqmon("score", soft_clip, "--fail-below", "bm=0.5").returncode == 1


def test_alerts_are_replayed_with_a_configurations_defaults(tmp_path):
    clip, config = tmp_path / "a.mp4", tmp_path / "c.yaml"
    encode([*media.pan(80), *media.pan(70, sigma=4), *media.pan(40)], clip, fps=5)
    failed = vqmon("score", clip, "--fail-on-alert", "--format", "json")
    (event,) = json.loads(failed.stdout)[0]["events"]
    assert event == {
        "alert": "blurry",
        "start": pytest.approx(25, abs=1),
        "end": pytest.approx(34, abs=1),
        "fault_start": 16,
        "fault_end": 30,
        "cause": None,
        "timecode": "00:00:16:00",
    }
    assert failed.returncode == 1
    config.write_text(
        "defaults: {alerts: {blurry: false, lit: {measure: brightness, above: 0.1, for: 3}}}"
    )
    (result,) = vqmon_json("score", clip, "--alerts", "--config", config, "--fps", 0.1)
    assert result["events"] == [
        {
            "alert": "lit",
            "start": 3.0,
            "end": None,
            "fault_start": 0,
            "fault_end": None,
            "cause": None,
            "timecode": "00:00:00:00",
        }
    ]


def huge_png():
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    header = struct.pack(">IIBBBBB", 15000, 15000, 8, 0, 0, 0, 0)
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", header)
        + chunk(b"IDAT", zlib.compress(bytes(15001)))
        + chunk(b"IEND", b"")
    )


def test_unreadable_inputs_get_one_line_each_and_lose_nothing_else(tmp_path, sharp_clip):
    whole = media.encoded(media.pan(40), "matroska")
    contents = {
        "empty.mp4": (b"", "the file is empty"),
        "notes.txt": (b"Not a video.\n" * 99, "no video track"),
        "notes.mp4": (b"Not a video.\n" * 99, "not a video or an image"),
        "sound.ts": (media.sound("mpegts"), "no video track"),
        "no-index.mp4": (sharp_clip.read_bytes()[:20000], "header is damaged"),
        "half.mkv": (whole[: len(whole) // 2], "truncated"),
        "huge.png": (huge_png(), "8192x8192"),
    }
    for name, (content, _) in contents.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "folder").mkdir()
    causes = [cause for _, cause in contents.values()] + ["no video or image in it", "no such file"]
    run = vqmon(
        "score", *contents, "folder", "absent.mp4", sharp_clip, "--format", "json", cwd=tmp_path
    )
    *bad, good = json.loads(run.stdout)
    assert (run.returncode, good["frames"], len(run.stderr.splitlines())) == (3, 40, len(causes))
    for result, cause in zip(bad, causes, strict=True):
        assert cause in result["error"]
        assert (0 < result["frames"] < 40) == (cause == "truncated")


def test_a_file_name_is_just_a_file_name(tmp_path, sharp_clip):
    names = [
        "rtsp:a.mp4",
        "12:30 100%d.mp4",
        "入口.mp4",
        "=1+1.mp4",
        "[red]\x1b\n.mp4",
        os.fsdecode(b"\xff.mp4"),
    ]
    for name in names:
        shutil.copy(sharp_clip, tmp_path / name)
    cv2.imwrite(tmp_path / "shot %03d.png", media.picture())
    names.append("shot %03d.png")
    cells = list(
        csv.reader(io.StringIO(vqmon("score", *names, "--format", "csv", cwd=tmp_path).stdout))
    )
    assert [row[4] for row in cells[1:]] == ["40"] * 6 + ["1"]
    assert cells[4][0] == "'=1+1.mp4"
    table = vqmon("score", ".", cwd=tmp_path)
    assert (table.returncode, len(table.stdout.splitlines())) == (0, 1 + len(names))
    assert r"[red]\x1b\n.mp4" in table.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("score a -m markof", "unknown measure 'markof'; did you mean 'markov'?"),
        ("score a --fps 0", "--fps: '0' is not a frame rate"),
        ("score a --fps 1 --keyframes", "give one"),
        ("score a -m markov_custom", "give --markov P,Q,BETA"),
        ("score a --fail-above blur", "write it like blur=2.5"),
        ("score a --format xml", "'xml' is not one of"),
        ("score a --report absent/a.html", "--report: cannot write"),
        ("score rtsp://me:secret@127.0.0.1/a", "rtsp://127.0.0.1/a may never end"),
        ("check a rtsp://me:secret@127.0.0.1/a", "rtsp://127.0.0.1/a"),
        ("check absent.yaml", "absent.yaml: cannot read it: no such file"),
        ("watch", "nothing to watch"),
        ("watch rtsp://127.0.0.1/a --listen port", "--listen: 'port' is not HOST:PORT"),
        ("scor", "Did you mean 'score'"),
    ],
)
def test_wrong_usage_gets_one_line(arguments, message):
    run = vqmon(*arguments.split())
    assert (run.returncode, run.stdout, len(run.stderr.splitlines())) == (2, "", 1)
    assert message in run.stderr
    assert "secret" not in run.stderr


@pytest.mark.parametrize(
    ("interrupt", "status"), [(True, 130), (False, 141)], ids=["ctrl-c", "pipe"]
)
def test_being_cut_short_is_quiet(sharp_clip, interrupt, status):
    command = [*VQMON, "score", "--per-frame", *[sharp_clip] * 500]
    # A shell starts a background job with SIGINT ignored, and its children inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, preexec_fn=heed, **pipes) as process:
        process.stdout.readline()
        if interrupt:
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(30)) == (b"", status)


def test_progress_shows_on_a_terminal(sharp_clip):
    ours, theirs = pty.openpty()
    command = [*VQMON, "score", sharp_clip, "--format", "json"]
    terminal, shown = os.environ | {"TERM": "xterm"}, b""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=terminal) as process:
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", buffering=0) as screen:
            while chunk := screen.read(4096):
                shown += chunk
        assert json.load(process.stdout)[0]["frames"] == 40
    assert b"Scoring" in shown


@pytest.mark.parametrize("arguments", [["--help"], ["measures"], ["check", "config/minimal.yaml"]])
def test_light_commands_load_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", *VQMON[1:], *arguments]
    run = subprocess.run(
        command, capture_output=True, text=True, check=True, cwd=Path(__file__).parents[2]
    )
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "av", "cv2", "flask"}


def test_it_runs_where_numba_has_nowhere_to_cache(sharp_clip):
    # With only this locator, and no folder for it, Numba fails as on a read-only install.
    nowhere = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": ""}
    run = vqmon_afresh("score", sharp_clip, "-m", "markov", env=os.environ | nowhere)
    assert (run.returncode, run.stderr) == (0, "")


def test_a_plain_score_compiles_only_the_kernels_that_it_uses(sharp_clip, tmp_path):
    empty_cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    run = vqmon_afresh("score", sharp_clip, "-m", "markov", env=os.environ | empty_cache)
    assert run.returncode == 0
    assert {index.name.split(".")[0] for index in tmp_path.rglob("*.nbi")} == {"markov"}


@pytest.mark.parametrize(
    ("pictures", "alert"),
    [
        (lambda: [media.picture() * 0 + 16] * 35, "black"),
        (lambda: media.pan(35, sigma=8), "blurry"),
        (lambda: media.pan(1, sigma=8), "blurry"),
        (lambda: [*media.pan(30), *media.pan(5, sigma=8)], None),
    ],
)
def test_an_input_too_short_for_an_alert_is_judged_as_a_whole(tmp_path, pictures, alert):
    encode(pictures(), tmp_path / "short.mp4", fps=5)
    run = vqmon("score", tmp_path / "short.mp4", "--fail-on-alert")
    assert (run.returncode, f"{alert} from" in run.stderr) == (bool(alert), bool(alert))


def test_a_gate_does_not_pass_what_it_could_not_judge(tmp_path):
    encode([media.picture(width=16, height=16)] * 5, tmp_path / "tiny.mp4")
    run = vqmon("score", tmp_path / "tiny.mp4", "--fail-on-alert")
    assert (run.returncode, "could not be judged" in run.stderr) == (1, True)
