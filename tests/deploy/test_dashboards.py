"""Every query of the dashboards and the manual, on a Prometheus that has seen known faults."""

import csv
import re
import signal
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from tests.support import grafana, media
from tests.support.command import Daemon
from tests.support.ladder import LadderChannel
from tests.support.origin import Inbox, Origin
from tests.support.prometheus import prometheus
from tests.support.relay import free_port
from tests.support.site import SnapshotCamera
from tests.support.waiting import wait_for

pytestmark = pytest.mark.servers

ROOT = Path(__file__).parents[2]
ODD = 'St John\'s "b" \\c (1.5)'
QUICK = {"blurry": {"for": 1}, "down": {"for": 0}}


def camera(name, url, site=None):
    labels = {"labels": {"site": site}} if site else {}
    return {"name": name, "url": url, "every": 0.5, "alerts": QUICK} | labels


def values(result, label="stream"):
    return {series["metric"].get(label): float(series["value"][1]) for series in result}


def rules_each_second(folder):
    rules = yaml.safe_load((ROOT / "deploy/prometheus/vqmon.rules.yml").read_text())
    for group in rules["groups"]:
        group.pop("interval", None)
    (folder / "rules.yml").write_text(yaml.safe_dump(rules))
    return [str(folder / "rules.yml")]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """007 is healthy, 101 goes out of focus, one is down, and two are programmes."""
    folder, soft = tmp_path_factory.mktemp("fleet"), SnapshotCamera()
    routes = {
        "/a": SnapshotCamera(),
        "/b": soft,
        "/hook": Inbox(),
        **LadderChannel((256, 144)).routes,
    }
    sound = media.with_sound(str(folder / "sound.mp4"), seconds=20)
    with ExitStack() as stack:
        origin = stack.enter_context(Origin(routes))
        streams = [
            camera("007", origin.url("/a"), "depot"),
            camera("101", origin.url("/b"), "depot"),
            camera(ODD, f"http://127.0.0.1:{free_port()}/"),
            {"name": "news", "url": origin.url("/master.m3u8"), "rendition": "all"},
            {"name": "talk", "url": sound, "measures": ["loudness", "sound_level"]},
        ]
        for stream in streams[3:]:
            stream |= {"kind": "programme", "labels": {"site": "studio"}}
        settings = {"streams": streams, "notify": [{"webhook": origin.url("/hook")}]}
        daemon = stack.enter_context(Daemon(folder, settings))
        query = stack.enter_context(
            prometheus(folder, daemon.port, rule_files=rules_each_second(folder))
        )
        seconds = 'vqmon_watched_seconds_total{{stream="101", state="{}"}} > 4'.format
        wait_for(lambda: query(seconds("good")), 120)
        soft.look = "very soft"
        wait_for(
            lambda: query(seconds("faulty")) and len(query("vqmon_rendition_quality")) == 2, 120
        )
        yield SimpleNamespace(daemon=daemon, query=query, settings=settings)


def test_the_dashboards_and_the_manual(fleet):
    """It is one test, as each process that ran a part would have to watch the fleet again."""
    check_the_fleet(fleet.query)
    check_each_stream(fleet.query)
    check_the_daemon(fleet.query)
    check_the_manual(fleet.query)
    check_the_help(fleet.daemon.scrape())
    fleet.daemon.configure(fleet.settings | {"series": "lean"})
    fleet.daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: not fleet.query("vqmon_blur_mean"))
    check_the_fleet(fleet.query, __range="15s")


def check_the_fleet(query, **given):
    def first(title, **chosen):
        return next(iter(grafana.answers(query, "fleet", title, **given, **chosen).values()))

    assert [values(first(title))[None] for title in ("Streams", "Down")] == [5, 1]
    assert (
        values(first("Streams", site="depot"))
        == values(first("Streams", kind="programme"))
        == {None: 2}
    )
    assert values(first("Alerts", site="depot")) == {None: 1}
    assert 0 < values(first("Good time", site="depot"))[None] < 1
    assert 0.5 < values(first("Mean blur", site="depot"))[None] < 6
    assert 0 < values(first("Mean quality"))[None] <= 100
    assert values(first("Alerts over time", kind="camera"), "alert") == {"blurry": 1, "down": 1}
    tables = [
        (grafana.panels("fleet")[title], grafana.frames_of([*answer.values()]))
        for title in ("Wrong now", "The ten worst streams")
        if (answer := grafana.answers(query, "fleet", title, kind="camera", **given))
    ]
    wrong, worst = grafana.displayed(*tables)
    assert list(wrong) == ["Stream", "Site", "Alert", "Severity"]
    assert dict(zip(wrong["Stream"]["texts"], wrong["Alert"]["texts"], strict=True)) == {
        "101": "blurry",
        ODD: "down",
    }
    good = dict(zip(worst["Stream"]["texts"], worst["Good, %"]["texts"], strict=True))
    assert (good.keys(), good["007"], good[ODD]) == ({"007", "101", ODD}, "100", "0")
    assert {link.rpartition("=")[2] for link in worst["Stream"]["links"]} > {"007", "101"}
    assert 1 < max(map(float, filter(None, worst["Blur, px"]["texts"]))) < 9
    # Yesterday's queries are today's but for their offset.
    for title in grafana.panels("fleet"):
        for target in grafana.panels("fleet")[title]["targets"]:
            expression = grafana.interpolated(target["expr"], "fleet", **given)
            assert bool(query(expression)) != ("offset 1d" in expression), title
            assert query(expression.replace("offset 1d", "offset 1s")), title


def check_each_stream(query):
    def shown(title, stream="101"):
        answer = grafana.answers(query, "stream", title, stream=stream)
        return {legend: values(result, "alert") for legend, result in answer.items() if result}

    blur, threshold = shown("blur"), "threshold of {{alert}}"
    assert blur["blur"][None] > blur[threshold]["blurry"]
    assert shown("brightness")[threshold] == {"black": 0.05}
    assert shown("quality", "news")[threshold] == {"starved": 60}
    assert [shown("State", name)["State"][None] for name in ("007", ODD)] == [1, 0]
    assert [shown("Incidents", name)["Incidents"][None] for name in ("007", "101")] == [0, 1]
    (annotation,) = grafana.dashboard("stream")["annotations"]["list"]
    marks = query(grafana.interpolated(annotation["expr"], "stream", stream="101"))
    assert values(marks, "alert") == {"blurry": 1}
    for title in grafana.panels("stream"):
        wait_for(
            lambda t=title: any(shown(t, name) for name in ("101", "news", "talk")), 60, title.title
        )
    loudness = grafana.answers(query, "stream", "loudness", stream="talk")["loudness"]
    (fields,) = grafana.displayed(
        (grafana.panels("stream")["loudness"], grafana.frames_of([loudness]))
    )
    assert re.fullmatch(r"-1\d(\.\d+)? LUFS", fields["Value"]["texts"][0])
    assert fields["Value"]["limits"] == [None, 0]


def check_the_daemon(query):
    shown = {title: grafana.answers(query, "daemon", title) for title in grafana.panels("daemon")}
    assert [title for title, answer in shown.items() if not all(answer.values())] == []
    stats = [
        values(shown[title][title])[None]
        for title in ("Processes", "Streams", "Saving", "Reloaded")
    ]
    assert stats == [1, 5, 1, 1]


def check_the_manual(query):
    page = (ROOT / "docs/series.md").read_text()
    queries = re.findall(r"^# .*\n(.+)", page.split("```promql\n")[1].split("```")[0], re.MULTILINE)
    assert (len(queries), [each for each in queries if not query(each)]) == (10, [])
    for span in ("1h", "1d", "30d"):
        streams = values(query(f"stream:vqmon_good_time:ratio_{span}"))
        assert (streams["007"], 0 < streams["101"] < 1, streams[ODD]) == (1, True, 0)
        sites = values(query(f"site:vqmon_good_time:ratio_{span}"), "site")
        assert (0.5 < sites["depot"] < 1, sites[None]) == (True, 0)


def check_the_help(scrape):
    texts = dict(re.findall(r"^# HELP (vqmon_\w+) (.*)", scrape.text, re.MULTILINE))
    assert texts["vqmon_burnt_score"].endswith(
        "share, from 0 to 1, usually 0 to 0.1; higher is more burnt."
    )
    assert [
        n for n, text in texts.items() if not re.search("higher is|always 1|direction", text)
    ] == []
    (on_hls,) = (s.labels["stream"] for s in scrape.samples if s.labels.get("protocol") == "hls")
    assert scrape.values("vqmon_continuity_errors_total", stream=on_hls) == []


def test_the_counters_agree_with_the_health_page_across_a_restart(tmp_path, start):
    lens, port = SnapshotCamera(), free_port()
    settings = {"streams": [camera("gate", start(Origin({"/": lens})).url("/a"))]}
    query = start(prometheus(tmp_path, port, every="100ms"))

    def spend(daemon, state, seconds):
        def counted(scrape):
            return scrape.value("vqmon_watched_seconds_total", state=state)

        goal = counted(daemon.scrape()) + seconds
        daemon.wait(lambda scrape: counted(scrape) > goal, 120)

    with Daemon(tmp_path, settings, listen=f"127.0.0.1:{port}") as daemon:
        spend(daemon, "good", 12)
        lens.look = "very soft"
        spend(daemon, "faulty", 6)
        unjudged = daemon.scrape().value("vqmon_watched_seconds_total", state="unjudged")
        daemon.process.send_signal(signal.SIGTERM)
        daemon.process.wait(30)
    with Daemon(tmp_path, settings, listen=f"127.0.0.1:{port}") as daemon:
        spend(daemon, "faulty", 6)
        lens.look = "healthy"
        spend(daemon, "good", 12)
        (row,) = csv.DictReader(daemon.get("/health.csv").text.splitlines())
        seconds = values(query("increase(vqmon_watched_seconds_total[1h])"), "state")
        assert daemon.scrape().values("vqmon_incidents_total", alert="blurry") == [0]
        # `increase` cannot see the seconds before Prometheus's first scrape, which are unjudged.
        unjudged += daemon.scrape().value("vqmon_watched_seconds_total", state="unjudged")
    share = seconds["good"] / (seconds["good"] + seconds["faulty"])
    assert (0.3 < share < 0.8, float(row["good_share"])) == (True, pytest.approx(share, abs=0.01))
    assert float(row["unjudged_seconds"]) == pytest.approx(unjudged, abs=3)
