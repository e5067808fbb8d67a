"""No secret in an address reaches any output, whichever command is given the address."""

import json
import string
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.alerts.learned import Learned
from monitor.config.importing.draft import Draft
from monitor.config.load import load_plan, streams_for
from monitor.config.settings import Settings
from monitor.daemon import store
from monitor.daemon.orphans import follow_renames
from monitor.daemon.setting import digest
from monitor.daemon.state_file import Stored
from monitor.daemon.state_migration import former_address
from monitor.errors import UsageError
from monitor.sources.address import public_address, public_addresses
from monitor.temporal.baseline import Baselines, Level
from tests.support.command import Daemon, vqmon
from tests.support.origin import Origin

MARK = "Zq7Xw"


def secrets(signs, shortest=0):
    ends = st.text(string.ascii_letters[:4] + string.digits[:4] + signs, max_size=8)
    return st.builds(lambda a, b: f"{MARK}{a}{MARK}{b}{MARK}".ljust(shortest, "k"), ends, ends)


PLACES = {
    "rtsp://me:{}@cam.example:554/a": secrets("@:/#?%!$&;=+"),
    "https://me:{}@cam.example/a.m3u8": secrets("@:/#%!$&;=+"),
    "https://{}@cam.example/a.m3u8": secrets(""),
    "http://tv.example/live/me/{}/101.ts": secrets("-_.!"),
    "http://tv.example:8080/me/{}/123.m3u8": secrets("-_.!"),
    "http://tv.example/timeshift/me/{}/60/2026-01-01:10-00/7.ts": secrets("-_"),
    "rtmp://host.example/path#{}": secrets("-_?"),
    "rtmp://host.example/live/{}": secrets("-_"),
    "rtsp://cam.example:554/a#transport=ws://me:{}@relay.example/b": secrets("!"),
    "https://cdn.example/{}/live.m3u8": secrets("", 16),
    "https://cdn.example/hls/{}.m3u8": secrets("", 16),
    "https://cdn.example/a.m3u8?t={}": secrets("", 16),
    "http://cam.example/snap.cgi?user=me&password={}&channel=1": secrets(";:@/,!"),
    "http://proxy.example/get?src=rtsp://me:{}@cam.example/a": secrets("!"),
    "rtsp://cam.example/user=me_password={}_channel=1_stream=0.sdp": secrets("!"),
}


@pytest.mark.parametrize("form", PLACES)
@given(data=st.data())
def test_no_planted_secret_is_shown_named_or_imported(form, data):
    url, draft = form.format(data.draw(PLACES[form])), Draft()
    draft.add("gate", url)
    try:
        names = [stream.name for stream in streams_for([url], load_plan(None), set())]
    except UsageError as error:
        names = [str(error)]
    assert MARK not in f"{public_address(url)} {names} {draft.text()} {draft.remarks}"
    assert draft.streams


@pytest.mark.parametrize(
    "url",
    [
        "http://tv.example:8080/i/chan_1@12345/master.m3u8",
        "rtsp://cam.example:554/Streaming/Channels/101",
        "https://cdn.example/hls/news/camera-01-front-door-1080p.m3u8",
        "udp://@239.255.0.1:5000",
    ],
)
def test_what_is_no_secret_is_left_alone(url):
    draft = Draft()
    draft.add("gate", url)
    assert draft.streams == [{"name": "gate", "url": url}]
    assert public_address(url) == url.replace("//@", "//")


def test_reolinks_fixed_path_is_no_stream_key():
    draft = Draft()
    draft.add("gate", "rtmp://cam.example/bcs/channel0_main.bcs?channel=0&password=hunter2")
    assert "/bcs/channel0_main.bcs?channel=0&password=${GATE_PASSWORD}" in draft.text()


def test_a_token_of_letters_alone():
    assert public_address("https://cdn/qwertzuiopasdfgh/a.m3u8") == "https://cdn/***/a.m3u8"


def test_twins_that_differ_in_a_secret_have_different_names():
    urls = [f"http://tv.example/live/me/{password}/101.ts" for password in ("one", "two")]
    assert len(set(public_addresses(urls))) == 2
    assert len({stream.name for stream in streams_for(urls, load_plan(None), set())}) == 2


@pytest.mark.parametrize("name", ["gate", None])
def test_what_an_earlier_release_stored_is_found_and_loses_its_secret(tmp_path, name):
    (stream,) = streams_for(["http://tv.example/live/me/hunter2/101.ts"], load_plan(None), set())
    stream = replace(stream, name=name) if name else stream
    stored = Stored(Learned(Baselines((64, 64), {"day": {"blur": Level(1, 1)}})))
    former = replace(stream, name=name or "tv.example-live-me-hunter2-101.ts")
    store.StreamStore(tmp_path).save([(former, stored)])
    (path,) = tmp_path.iterdir()
    view = digest(json.dumps([former_address(stream.source.location), [[0.0, 0.0, 1.0, 1.0]]]))
    earlier = json.loads(path.read_text()) | {"version": 4, "view": view, "setting": None}
    path.write_text(json.dumps(earlier))
    follow_renames(tmp_path, Settings((stream,)))
    assert store.StreamStore(tmp_path).load(stream) == stored
    (path,) = tmp_path.iterdir()
    assert "hunter2" not in path.name + path.read_text()


def test_the_commands_themselves(tmp_path, start):
    url = start(Origin()).url("/live/me/hunter2/101.ts")
    run = vqmon("score", url, "--duration", 1, "--format", "json", "--report", tmp_path / "r.html")
    daemon = start(Daemon(tmp_path, None, url))
    scrape = daemon.wait(lambda scrape: scrape.value("vqmon_alert_firing", alert="down"))
    (tmp_path / "c.yaml").write_text(json.dumps({"streams": [{"name": "a", "url": url}]}))
    check = vqmon("check", tmp_path / "c.yaml", "--connect")
    pages = [daemon.get(path).text for path in ("/", "/api/v1/streams", "/api/v1/incidents")]
    written = [run.stdout, run.stderr, check.stdout, check.stderr, daemon.log, scrape.text, *pages]
    assert "/live/me/***/101.ts" in run.stdout
    assert "hunter2" not in " ".join(written) + (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("url", "is_refused"),
    [("ntfy://nas", True), ("ntfy://nas/cameras", False), ("ntfys://ntfy.sh/cameras", False)],
)
def test_check_refuses_a_topic_that_is_public_by_accident(tmp_path, url, is_refused):
    settings = {"streams": [{"name": "a", "url": "a.mp4"}], "notify": [url]}
    (tmp_path / "c.yaml").write_text(json.dumps(settings))
    run = vqmon("check", tmp_path / "c.yaml")
    assert (run.returncode, "public service" in run.stderr) == (2 * is_refused, is_refused)
