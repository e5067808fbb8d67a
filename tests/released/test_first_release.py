"""What a program written against the first release relies on. Nothing here may ever change."""

import csv
import hashlib
import json
import shutil
from pathlib import Path

import pytest
from prometheus_client.openmetrics.parser import (
    text_string_to_metric_families as parse_open_metrics,
)

import monitor
from monitor.config.load import load_settings
from tests.support.command import Daemon, vqmon
from tests.support.origin import Channel, Origin

HERE = Path(__file__).parent
FIELDS = "source codec width height frames duration decode_errors error".split()
STATISTICS = "count mean min p05 p95 max".split()
DEFAULTS = ["blur", "markov", "markov_h264"]
SERIES = {
    "stream": "stream_up last_frame_timestamp_seconds frames_decoded_total frames_scored_total "
    "frames_skipped_total received_bytes_total decode_errors_total processing_seconds_total "
    "blur_score blur_sequence_mean blur_baseline markov_score detail_score brightness_score "
    "change_score",
    "stream window": "blur_mean blur_min blur_max markov_mean",
    "stream alert severity": "alert_firing",
    "stream alert": "alert_threshold",
    "stream protocol codec width height": "stream_info",
    "stream reason": "connection_failures_total",
    "version python": "build_info",
    "": "config_last_reload_successful",
}


def test_its_configuration(monkeypatch):
    for name in ("LOBBY_PASSWORD", "CDN_TOKEN", "WEB_PASSWORD"):
        monkeypatch.setenv(name, "set")
    settings = load_settings(HERE / "full.yaml")
    lobby, car_park, channel = settings.streams
    rules = {rule.name: rule for rule in car_park.plan.rules}
    assert (rules["frozen"].hold, rules["blurry"].above, "black" in rules) == (30, 4, False)
    assert (lobby.plan.decoding, lobby.source.password, channel.source.rendition) == (
        "all",
        "set",
        720,
    )
    assert settings.warnings == ()


def test_its_flags_fields_and_columns(tmp_path, sharp_clip):
    flags = "--fps 2 --duration 3s --jobs 1 --fail-above blur=9 --fail-below blur=0 --fail-on-alert"
    flags = [
        *flags.split(),
        "--alerts",
        "--config",
        HERE / "full.yaml",
        "--report",
        tmp_path / "r.html",
    ]
    table, records = (vqmon("score", sharp_clip, *flags, "--format", f) for f in ("csv", "json"))
    columns = [*FIELDS, *(f"{name}_{key}" for name in DEFAULTS for key in STATISTICS), "events"]
    assert next(csv.reader(table.stdout.splitlines()))[: len(columns)] == columns
    (result,) = json.loads(records.stdout)
    assert (records.returncode, list(result)[:10]) == (0, [*FIELDS, "measures", "events"])
    assert (list(result["measures"])[:3], list(result["measures"]["blur"])) == (
        DEFAULTS,
        STATISTICS,
    )
    rows = vqmon("score", sharp_clip, "--keyframes", "--per-frame", "--format", "csv").stdout
    assert rows.startswith("source,frame,time,blur,markov,markov_h264")


def test_its_functions(sharp_clip):
    result = monitor.score(
        sharp_clip, ["blur"], fps=2, keyframes=False, duration=1, markov=(4, 3, 1)
    )
    assert (result.frames, list(result.measures), result.events) == (
        2,
        ["blur", "markov_custom"],
        None,
    )
    assert next(monitor.frame_scores(sharp_clip, measures=["blur"])).measures["blur"] > 0


def test_its_series_routes_and_stored_baselines(tmp_path, start):
    origin = start(Origin({"/": Channel()}))
    settings = {
        "streams": [{"name": "lobby", "url": origin.url("/live.m3u8")}],
        "web": {"admin": True},
    }
    daemon = Daemon(tmp_path, settings)
    shutil.copytree(HERE.parent / "daemon/format-1", daemon.state_dir)
    (path,) = daemon.state_dir.iterdir()
    # The file is of another camera. This is how format 1 names a view.
    view = json.dumps([origin.url("/live.m3u8"), [[0.0, 0.0, 1.0, 1.0]]]).encode()
    ours = {"view": hashlib.sha256(view).hexdigest()[:16], "size": [448, 256]}
    path.write_text(json.dumps(json.loads(path.read_text()) | ours))

    scrape = start(daemon).wait(lambda scrape: scrape.value("vqmon_change_score"))
    assert scrape.value("vqmon_blur_baseline") == pytest.approx(0.9, abs=0.02)
    labels = {sample.name: set(sample.labels) for sample in scrape.samples}
    for released, names in SERIES.items():
        assert all(labels[f"vqmon_{name}"] == set(released.split()) for name in names.split())
    negotiated = daemon.get("/metrics", headers={"Accept": "application/openmetrics-text"})
    assert "vqmon_frames_scored" in {family.name for family in parse_open_metrics(negotiated.text)}
    (stream,) = daemon.get("/api/v1/streams").json()
    fields = "name up protocol codec width height last_frame_timestamp scores baselines alerts"
    assert {*fields.split(), "last_failure"} <= set(stream)
    for path in ("", "streams/lobby", "api/v1/streams/lobby/snapshot.jpg", "-/healthy", "-/ready"):
        assert daemon.get(f"/{path}").ok
    assert daemon.post("/-/reload").ok
    assert daemon.post("/api/v1/streams/lobby/baseline/reset").ok
