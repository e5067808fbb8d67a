"""What is released. A name may be added here, and then to the docs; none may be taken away."""

import dataclasses
import inspect
import re
from pathlib import Path

import typer

import monitor
from monitor.alerts.table import ALERTS
from monitor.cli.main import app
from monitor.config import schema
from monitor.errors import Reason
from monitor.evaluation.agreement import Agreement
from monitor.measures.table import MEASURES
from tests.support.command import Daemon

ROOT = Path(__file__).parents[1]
FLAGS = {
    "score": "-m --measure --markov --fps --keyframes --duration --per-frame --format --alerts "
    "--config --fail-above --fail-below --fail-on-alert --report --jobs --scheduler --timelapse "
    "--start --per-shot --display --explain",
    "watch": "--config --listen --state-dir --shard",
    "check": "--connect --config --notify",
    "measures": "",
    "evaluate": "-m --measure --markov --fit-beta --plot --format --relative",
    "import": "",
    "discover": "",
    "demo": "--seconds --listen",
}
KEYS = {
    schema.Root: "listen state_dir defaults streams web incidents notify mqtt "
    "maintenance heartbeat series",
    schema.Stream: "name url username password password_file headers ca_file verify_tls transport "
    "headers_for "
    "rendition timeout decode fps measures markov windows region ignore alerts view program "
    "labels every enabled kind",
    schema.Alert: "for severity measure window above below clear ratio",
    schema.Incidents: "keep max_size",
    schema.Receiver: "url webhook severity alerts streams labels repeat summary",
    schema.Maintenance: "severity alerts streams labels days from to",
    schema.Heartbeat: "url every",
    schema.User: "username password password_file role",
    schema.Mqtt: "url username password password_file ca_file name",
    schema.Web: "basic_auth users admin public_pictures url",
}
SERIES = (
    "alert_firing alert_threshold stream_up stream_info last_frame_timestamp_seconds build_info "
    "frames_decoded_total frames_scored_total frames_skipped_total received_bytes_total "
    "decode_errors_total processing_seconds_total connection_failures_total "
    "store_writable "
    "config_last_reload_successful stalls_total received_frame_rate "
    "lag_seconds stream_kind_info stream_labels_info watched_seconds_total incidents_total "
    "frames_received_total continuity_errors_total"
)
STATISTICS = "score mean min max sequence_mean baseline"


def pinned(names, released, page):
    assert set(names) == set(released.split())
    text = (ROOT / "docs" / page).read_text()
    assert [name for name in names if not re.search(rf"[`\" ]{name}\b", text)] == []


def fields(instance):
    return [field.name for field in dataclasses.fields(instance)]


def test_flags():
    commands = typer.main.get_command(app).commands
    pinned(commands, " ".join(FLAGS), "commands.md")
    for name, command in commands.items():
        flags = [flag for option in command.params for flag in option.opts if flag[0] == "-"]
        pinned(flags, FLAGS[name], f"{name}.md" if name in ("score", "evaluate") else "commands.md")


def test_keys():
    for model, released in KEYS.items():
        keys = [field.alias or name for name, field in model.model_fields.items()]
        pinned(keys, released, "configuration.md")


def test_names():
    measures = (
        "blur detail brightness change blockiness markov markov_gaussian markov_jpeg2000 "
        "markov_h264 markov_custom bm mmd mmd_iterative mmd_svm rfsv rfsv_fast reblur "
        "burnt tint covered shift quality sound_level loudness resolution"
    )
    pinned(MEASURES, measures, "measures.md")
    pinned(
        ALERTS,
        "down blurry frozen black obscured moved tinted overexposed unstable starved silent "
        "mistimed incomplete damaged combed stuttering flashing",
        "alerts.md",
    )
    pinned(Reason, "refused timeout auth not_found no_video ended other", "troubleshooting.md")


def test_python(sharp_clip):
    assert monitor.__all__ == ["InputError", "frame_scores", "measure", "score", "score_all"]
    reading = ["source", "measures", "fps", "keyframes", "duration", "markov"]
    assert list(inspect.signature(monitor.frame_scores).parameters) == reading
    assert set(inspect.signature(monitor.score).parameters) == {*reading, "alerts"}
    of_many = {"sources", *reading[1:], "alerts", "jobs"}
    assert set(inspect.signature(monitor.score_all).parameters) == of_many
    of_a_picture = ["picture", "name", "markov", "channels"]
    assert list(inspect.signature(monitor.measure).parameters) == of_a_picture
    result = monitor.score(sharp_clip)
    for instance, released in (
        (
            result,
            "source codec width height frames duration decode_errors error measures events "
            "times_from verdict kind notes frame_rate bit_rate",
        ),
        (result.measures["blur"], "count mean min p05 p95 max"),
        (next(monitor.frame_scores(sharp_clip)), "source frame time measures"),
    ):
        pinned(fields(instance), released, "score.md")
    released = "measure count plcc plcc_fitted srocc srocc_low srocc_high krcc rmse mae"
    pinned(fields(Agreement), f"{released} outlier_ratio", "evaluate.md")


def test_series_and_routes(tmp_path, sharp_clip, start):
    settings = {"streams": [{"name": "a", "url": str(sharp_clip)}], "web": {"admin": True}}
    daemon = start(Daemon(tmp_path, settings))
    scrape = daemon.wait(lambda scrape: scrape.value("vqmon_blur_baseline"))
    measures = r"_(blur|markov|detail|brightness|change|burnt|tint|quality)_"
    names = {re.sub(measures, "_<measure>_", s.name) for s in scrape.samples if "vqmon" in s.name}
    released = SERIES.split() + [f"<measure>_{name}" for name in STATISTICS.split()]
    pinned(names, " ".join(f"vqmon_{name}" for name in released), "series.md")
    labels = {label for s in scrape.samples if "vqmon" in s.name for label in s.labels}
    pinned(
        labels,
        "stream window alert severity protocol codec width height reason version python kind state",
        "series.md",
    )

    (stream,) = daemon.get("/api/v1/streams").json()
    released = "name up protocol codec width height last_frame_timestamp scores baselines alerts"
    pinned(stream, f"{released} last_failure labels enabled snoozed_until kind", "routes.md")
    pinned(stream["alerts"][0], "alert severity firing threshold", "routes.md")
