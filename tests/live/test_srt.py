import time
from collections import namedtuple
from subprocess import DEVNULL
from threading import Event

import psutil
import pytest

from monitor.errors import InputError
from monitor.sources.source import Source
from monitor.sources.srt import library
from monitor.sources.srt.connection import DROPPED, LOST, RETRANSMITTED, Srt
from tests.support import needs
from tests.support.command import Daemon
from tests.support.lossy import LossyRelay
from tests.support.relay import free_udp_port
from tests.support.servers import MediaMtx, Publisher
from tests.support.waiting import wait_for

PHRASE, OTHER = "hunter2-hunter2", "hunter3-hunter3"
Counts = namedtuple("Counts", "lost retransmitted dropped")


@pytest.fixture(autouse=True)
def _libsrt():
    needs.libsrt()


@pytest.fixture
def port():
    return free_udp_port()


@pytest.fixture
def ffmpeg(start, sharp_clip, port):
    def send(mode, passphrase=None, more=""):
        more += f"&passphrase={passphrase}" if passphrase else ""
        url = f"srt://127.0.0.1:{port}?mode={mode}&connect_timeout=20000{more}"
        return start(Publisher(sharp_clip, "-f", "mpegts", url, stderr=DEVNULL))

    return send


def keep_sending(sender):
    """FFmpeg ends with its first connection, which a busy machine may lose. An encoder goes on."""
    if sender.process.poll() is not None:
        sender.start()


def wait(stream, sender, condition):
    return stream.wait(lambda status: keep_sending(sender) or condition(status), 60)


def counts(status):
    return Counts(*(status.counters.transport[count] for count in (LOST, RETRANSMITTED, DROPPED)))


def failure_of(connector):
    with pytest.raises(InputError) as raised:
        next(connector.parts())
    return raised.value


@pytest.mark.servers
def test_loss_is_counted_across_reconnections(watch, start, ffmpeg, port):
    sender, relay = ffmpeg("listener", PHRASE), start(LossyRelay(port))
    stream = watch(f"srt://127.0.0.1:{relay.port}?latency=2000", password=PHRASE, timeout=4)
    status = wait(stream, sender, lambda status: status.up)
    assert (status.protocol, counts(status)) == ("srt", (0, 0, 0))

    relay.to_lose = 5
    mended = counts(stream.wait(lambda s: min(counts(s).lost, counts(s).retransmitted) >= 5))
    assert (mended.lost, mended.dropped) == (5, 0)
    relay.for_good, relay.to_lose = True, 3
    before = counts(stream.wait(lambda status: counts(status).dropped >= 3))
    assert (before.lost, before.dropped) == (8, 3)

    sender.kill()
    scored = stream.wait_until_down().counters.scored
    after = counts(wait(stream, sender, lambda s: s.up and s.counters.scored > scored))
    assert (after.lost, after.dropped) == (8, 3)


@pytest.mark.servers
def test_a_listener_is_called_between_tries_and_frees_its_port(watch, ffmpeg, port):
    url = f"srt://127.0.0.1:{port}?mode=listener&streamid=news&passphrase={PHRASE}"
    stream = watch(url, timeout=4)
    stream.wait(lambda status: "no sender has called" in str(status.failure))
    wait(stream, ffmpeg("caller", PHRASE, "&streamid=news"), lambda status: status.up)
    stream.worker.stop()
    wait_for(lambda: port not in [c.laddr.port for c in psutil.Process().net_connections("udp")])


@pytest.mark.servers
@pytest.mark.parametrize(("we", "they"), [("caller", "listener"), ("listener", "caller")])
@pytest.mark.parametrize(
    ("ours", "theirs", "words"),
    [(OTHER, PHRASE, "is wrong"), (None, PHRASE, "is encrypted"), (PHRASE, None, "not encrypted")],
)
def test_passphrases_that_differ(ffmpeg, port, capfd, we, they, ours, theirs, words):
    source = Source(f"srt://127.0.0.1:{port}?mode={we}", password=ours, timeout=1)
    sender, errors = ffmpeg(they, theirs), []

    def is_named():
        keep_sending(sender)
        errors.append(failure_of(Srt(source, Event(), None)))
        return words in str(errors[-1])

    wait_for(is_named, 120, lambda: errors)
    assert (errors[-1].reason, source.has_account) == ("auth", we == "caller")
    assert capfd.readouterr().err == ""


@pytest.mark.servers
def test_a_listener_turns_another_stream_id_away(watch, ffmpeg, port):
    stream = watch(f"srt://127.0.0.1:{port}?mode=listener&streamid=news", timeout=2)
    sender = ffmpeg("caller", more="&streamid=sport")
    assert wait(stream, sender, lambda _: "not_found" in stream.failures).counters.decoded == 0


@pytest.mark.servers
def test_a_wrong_call_between_tries_is_reported(request, ffmpeg, port):
    url, stop = f"srt://127.0.0.1:{port}?mode=listener", Event()
    request.addfinalizer(stop.set)
    connector = Srt(Source(url, password=PHRASE, timeout=0.1, is_watched=True), stop, None)

    def is_reported():
        ffmpeg("caller").process.wait()
        time.sleep(2)  # Long enough for libsrt to forget the call.
        return "not encrypted" in str(failure_of(connector))

    assert "no sender has called" in str(failure_of(connector))
    wait_for(is_reported, 120)
    wait_for(lambda: "no sender has called" in str(failure_of(connector)))


@pytest.mark.servers
def test_mediamtx(tmp_path, start, sharp_clip):
    server = start(
        MediaMtx(tmp_path, ("me", "hunter2"), paths={"b": {"srtReadPassphrase": PHRASE}})
    )
    for path in "ab":
        start(server.publish(sharp_clip, path))
    standard = server.url("srt", "a").replace("read:a", "#!::r=a,m=request,u=me,s=hunter2")
    streams = [
        {"name": "standard", "url": standard},
        {"name": "encrypted", "url": server.url("srt", "b:me:hunter2"), "password": PHRASE},
    ]
    with Daemon(tmp_path, {"streams": streams}) as daemon:
        daemon.wait(lambda scrape: scrape.values("vqmon_stream_up") == [1, 1])
        for name in ("lost", "retransmitted", "dropped"):
            assert len(daemon.scrape().values(f"vqmon_srt_packets_{name}_total")) == 2
        shown = [daemon.http.get(daemon.url + path).text for path in ("/", "/metrics")]
    assert "hunter2" not in daemon.log + "".join(shown)
    # Only its pauses tell these two apart, and a busy machine can blur one.
    wrong = Srt(Source(server.url("srt", "a:me:wrong")), Event(), None)
    assert failure_of(wrong).reason != "auth"
    wait_for(lambda: failure_of(wrong).reason == "auth", 120)
    absent = Srt(Source(server.url("srt", "absent:me:hunter2")), Event(), None)
    wait_for(lambda: {failure_of(absent).reason for _ in range(2)} == {"refused"}, 120)


def test_calls_stop_and_leave_nothing_behind(port):
    def usage():
        return psutil.Process().num_fds(), psutil.Process().num_threads()

    library.Socket().close()
    before, stop = usage(), Event()
    connector = Srt(Source(f"srt://127.0.0.1:{port}", timeout=0.05), stop, None)
    for _ in range(10):
        with pytest.raises(InputError, match="nothing answers"):
            next(connector.parts())
    stop.set()
    assert list(Srt(Source(f"srt://127.0.0.1:{port}", timeout=3600), stop, None).parts()) == []
    wait_for(lambda: all(now <= then for now, then in zip(usage(), before, strict=True)))


def test_without_libsrt(monkeypatch, port):
    monkeypatch.setattr(library, "_NAMES", ("libsrt-absent.so",))
    monkeypatch.setattr(library, "_libraries", library._libraries.__wrapped__)
    with pytest.raises(InputError, match=r"install it.*libsrt1\.5-gnutls"):
        next(Srt(Source(f"srt://127.0.0.1:{port}"), Event(), None).parts())


@pytest.mark.servers
def test_a_senders_latency_is_added_to_the_timeout(watch, ffmpeg, port):
    sender = ffmpeg("listener", more="&latency=5000000")
    assert wait(watch(f"srt://127.0.0.1:{port}", timeout=3), sender, lambda status: status.up)
