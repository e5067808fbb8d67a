"""What is stored or waiting outlasts mistakes, other daemons and a disk that fails."""

import csv
import io
import json
import os
import resource
import shutil
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
import requests

from monitor.alerts.alarm import AlertReport
from monitor.config.load import load_settings
from monitor.daemon import orphans, state_folder
from monitor.daemon.adjustments import Adjustments
from monitor.daemon.incidents import Incidents
from monitor.daemon.resources import allow_many_sockets
from monitor.daemon.store import StreamStore
from monitor.incidents import archive, watched
from monitor.incidents.database import FILE_NAME, Database
from monitor.notify.delivery import DeliveryError
from monitor.notify.message import Message
from monitor.notify.services import Service
from monitor.web.downloads import csv_download
from tests.daemon.test_incidents import status
from tests.daemon.test_store import LEARNED, LOBBY
from tests.incidents.test_keeping import end_of, record, start_of, streams
from tests.support.command import VQMON, Daemon
from tests.support.origin import Inbox, Origin
from tests.support.site import SnapshotCamera, running_site
from tests.support.waiting import wait_for

INCIDENTS = Path(__file__).parents[1] / "incidents"
DOWN = {"url": "absent.mp4", "alerts": {"down": {"for": 0}, "unstable": False}}


@contextmanager
def full_disk():
    """No file of this process can be written beyond its first byte."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def reload(site, folder, settings):
    (folder / "vqmon.yaml").write_text(json.dumps({"state_dir": "state"} | settings))
    assert site.daemon.reload() is None


def test_a_corrected_receiver_hears_what_waited_and_a_new_one_what_is_open(tmp_path, start):
    corrected, other, added = Inbox(), Inbox(), Inbox()
    origin = start(Origin({"/wrong": 401, "/right": corrected, "/other": other, "/added": added}))

    def settings(names, *paths):
        hooks = [{"webhook": origin.url(path)} for path in paths]
        return {"streams": [DOWN | {"name": name} for name in names], "notify": hooks}

    def heard(inbox):
        return sorted((each["stream"], each["ending"] or "") for each in inbox.incidents)

    site = start(running_site(tmp_path, settings("ab", "/wrong", "/other")))
    wait_for(lambda: len(other.incidents) == 2 and "/wrong" in origin.requested, 60)
    reload(site, tmp_path, settings("a", "/right", "/other"))
    wait_for(lambda: heard(corrected) == [("a", ""), ("b", ""), ("b", "removed")], 60)
    reload(site, tmp_path, settings("a", "/right", "/other", "/added"))
    wait_for(lambda: heard(added) == [("a", "")], 60)
    assert heard(other) == heard(corrected)


def test_a_receiver_that_refuses_everything_is_failing(tmp_path, start):
    inbox = Inbox()
    inbox.status, origin = 400, start(Origin({"/": inbox}))
    settings = {"streams": [DOWN | {"name": "a"}], "notify": [{"webhook": origin.url("/hook")}]}
    senders = start(running_site(tmp_path, settings)).daemon.dispatcher.senders
    wait_for(lambda: senders.failing == ["1 (webhook)"], 60)


def test_a_reset_connection_is_no_http_status(start):
    def reset(request):
        request.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, b"\1" + bytes(7))
        os.close(request.connection.detach())

    service = Service(f"json://127.0.0.1:{start(Origin({'/': reset})).port}/hook", 0)
    with pytest.raises(DeliveryError, match="it reset the connection") as raised:
        service.send(Message("title", "text", "warning", None), ())
    assert raised.value.status is None


def test_an_incident_that_cannot_be_written_takes_no_other_along(tmp_path):
    db, spoilt = Database(tmp_path), start_of("x", at=None)
    record(db, start_of("a"), start_of("\udc80"), start_of("b"), spoilt, start_of("c"))
    assert streams(db) == "cba"


def test_who_accepted_a_fault_is_kept_with_its_end(tmp_path):
    changes = []
    incidents, alert = Incidents(changes.append), AlertReport("obscured", "warning", firing=True)
    incidents.note(status("obscured"), alert, 1)
    incidents.note(status(), alert._replace(firing=False, ending="accepted"), 2, "anna")
    record(db := Database(tmp_path), *changes)
    assert (archive.find(db, 1).ending, archive.find(db, 1).operator) == ("accepted", "anna")


def test_open_incidents_lose_their_pictures_last(tmp_path):
    db = Database(tmp_path)
    record(db, *(start_of(str(n), n, picture=bytes(100_000)) for n in range(20)))
    record(db, *(end_of(str(n), 100) for n in range(1, 20)))
    archive.prune(db, 200, keep=1000, most_bytes=2_000_000)
    assert [bool(archive.picture(db, n, "during")) for n in (1, 2, 20)] == [True, False, True]


def test_an_upgrade_on_a_full_disk_goes_back_to_the_file(tmp_path):
    shutil.copy(INCIDENTS / "format-3" / FILE_NAME, tmp_path)
    with full_disk():
        db = Database(tmp_path)
        before = streams(db)
    record(db, start_of("new", 2e9))
    again = Database(tmp_path)
    assert (streams(again), again.salt) == (f"new{before}", db.salt)
    assert before


def test_a_disk_that_fails_is_shown_and_refuses_a_reset(tmp_path, start):
    camera = start(Origin({"/": SnapshotCamera()}))
    stream = {"name": "a", "url": camera.url("/a.jpg")}
    site = start(running_site(tmp_path, {"streams": [stream], "web": {"admin": True}}))
    client = site.app.test_client()
    with full_disk():
        assert client.post("/api/v1/streams/a/baseline/reset").status_code == 409
        assert "vqmon_store_writable 0.0" in client.get("/metrics").text
        assert "cannot write to its state folder" in client.get("/").text
        assert site.daemon.vitals().problem == "its state folder cannot be written"
    wait_for(lambda: "vqmon_store_writable 1.0" in client.get("/metrics").text, 60)


def test_a_default_folder_that_cannot_be_made_is_shown_too(tmp_path, start, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "file"))
    streams = [{"name": "a", "url": start(Origin({"/": SnapshotCamera()})).url("/a.jpg")}]
    site = start(running_site(tmp_path, {"streams": streams, "state_dir": None}))
    assert "vqmon_store_writable 0.0" in site.app.test_client().get("/metrics").text


@pytest.mark.parametrize("is_from_later", [True, False])
def test_state_that_cannot_be_read_now_is_left_untouched(tmp_path, monkeypatch, is_from_later):
    store = StreamStore(tmp_path)
    store.save([(LOBBY, LEARNED)])
    store.save_adjustments(LOBBY.name, Adjustments(((0, 0, 0.1, 0.1),)))
    for path in tmp_path.rglob("*.json") if is_from_later else ():
        path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 99}))
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with monkeypatch.context() as patch:
        if not is_from_later:
            patch.setattr(Path, "read_bytes", lambda _: os.read(-1, 1))
        unread = store.load(LOBBY)
        assert store.load_adjustments(LOBBY.name) == Adjustments()
    assert not store.save([(LOBBY, unread)])
    assert not store.save_adjustments(LOBBY.name, Adjustments())
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_a_removed_streams_files_go_with_its_incidents(tmp_path):
    (tmp_path / "c.yaml").write_text("streams: [{name: kept, url: a.mp4}]")
    settings = load_settings(tmp_path / "c.yaml")
    store = StreamStore(tmp_path, settings.origin)
    for stream in (*settings.streams, LOBBY):
        store.save([(stream, LEARNED)])
        store.save_adjustments(stream.name, Adjustments())
    for days, names in ((89, ["kept", "kept", "lobb", "lobb"]), (91, ["kept", "kept"])):
        orphans.delete_the_old(tmp_path, settings, time.time() + days * 86400)
        assert sorted(path.name[:4].lower() for path in tmp_path.rglob("*.json")) == names


def test_another_configurations_files_are_never_deleted(tmp_path):
    (tmp_path / "c.yaml").write_text("streams: [{name: kept, url: a.mp4}]")
    StreamStore(tmp_path, "another.yaml").save([(LOBBY, LEARNED)])
    orphans.delete_the_old(tmp_path, load_settings(tmp_path / "c.yaml"), time.time() + 1e9)
    assert len(list(tmp_path.glob("*.json"))) == 1


def test_two_configurations_do_not_share_the_default_folder_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(state_folder, "user_state_path", lambda _: tmp_path)
    first, lock = state_folder.claim_the_default("first.yaml")
    second, _ = state_folder.claim_the_default("second.yaml")
    second.mkdir(parents=True)
    lock.release()
    assert (first, second.parent) == (tmp_path, tmp_path / "others")
    assert state_folder.claim_the_default("second.yaml")[0] == second
    assert state_folder.claim_the_default("third.yaml")[0] == tmp_path


def test_another_configurations_incident_ends_when_it_was_last_watched(tmp_path, start):
    (tmp_path / "state").mkdir()
    db, then = Database(tmp_path / "state"), time.time() - 3600
    record(
        db,
        start_of("former", then - 60),
        lambda c: watched.save([watched.Stretch("former", 0, then)], c),
    )
    start(running_site(tmp_path, {"streams": [DOWN | {"name": "a"}]}))
    wait_for(lambda: archive.find(db, 1).end)
    assert (archive.find(db, 1).end, archive.find(db, 1).ending) == (then, "removed")


def test_two_hundred_browsers_do_no_harm(tmp_path):
    allow_many_sockets()
    with Daemon(tmp_path, {"streams": [DOWN | {"name": "a"}]}) as daemon, ExitStack() as held:
        for _ in range(200 * 6):
            held.enter_context(socket.create_connection(("127.0.0.1", daemon.port), 20))
        assert requests.get(f"{daemon.url}/metrics", timeout=20).ok


def test_a_reload_during_the_start_waits_for_it(tmp_path):
    """The configuration is a pipe, so the daemon waits for it in the midst of starting."""
    os.mkfifo(pipe := tmp_path / "c.yaml")
    text, log = json.dumps({"streams": [DOWN | {"name": "a"}]}), tmp_path / "log"
    options = "--config", pipe, "--listen", "127.0.0.1:0", "--state-dir", tmp_path
    with log.open("w") as out, subprocess.Popen([*VQMON, "watch", *options], stderr=out) as process:
        try:
            with pipe.open("w") as writer:
                process.send_signal(signal.SIGHUP)
                writer.write(text)
                pipe.unlink()
                pipe.write_text(text)
            wait_for(lambda: "reloaded" in log.read_text(), 120, log.read_text)
        finally:
            process.kill()


def test_a_note_stays_one_cell_of_text():
    text = csv_download("a", ["note"], [[["Tür\r=1+1"]]], is_ascii=False).get_data().decode("utf-8")
    assert text.startswith("\ufeff")
    assert list(csv.reader(io.StringIO(text[1:], newline=None))) == [["note"], ["Tür\n=1+1"]]


def test_on_loopback_only_the_probes_answer_to_another_sites_name(tmp_path, start):
    settings = {"streams": [DOWN | {"name": "a"}], "web": {"url": "https://vqmon.example"}}
    client = start(running_site(tmp_path, settings)).app.test_client()

    def statuses(host):
        paths = "/", "/api/v1/streams", "/api/v1/incidents", "/metrics", "/-/healthy"
        return [client.get(path, headers={"Host": host}).status_code for path in paths]

    assert statuses("evil.example:10854") == [403, 403, 403, 200, 200]
    assert statuses("vqmon.example") == statuses("localhost:10854") == [200] * 5
