import json
from graphlib import TopologicalSorter

import pytest

from monitor.alerts.rule import Rule
from monitor.alerts.table import ALERTS, BUILT_IN, PROGRAMME_ALERTS, hiders_among
from monitor.config.load import load_settings
from monitor.measures.table import MEASURES
from tests.support import media
from tests.support.command import Daemon, vqmon_json

OWN = {"measure": "brightness", "above": 0.1}


TABLES = [{name: ALERTS[name] for name in BUILT_IN}, PROGRAMME_ALERTS]


@pytest.mark.parametrize(("table", "name"), [(t, name) for t in TABLES for name in t])
def test_a_descriptor_names_what_exists(table, name):
    alert = table[name]
    assert alert.name == name
    assert {*alert.needs, alert.compares} <= {*MEASURES, None}
    assert {table[other].subject for other in alert.hides + alert.hidden_by} <= {alert.subject}


@pytest.mark.parametrize("table", TABLES)
def test_no_alerts_hide_each_other_in_a_circle(table):
    order = TopologicalSorter({name: hiders_among(table, name) for name in table}).static_order()
    assert sorted(order) == sorted(table)


@pytest.mark.parametrize("name", ALERTS)
def test_an_alert_with_a_measure_is_the_users_own_whatever_its_name(tmp_path, name):
    streams = [
        {"name": "own", "url": "a.mp4", "alerts": {name: OWN}},
        {"name": "ours", "url": "onvif://camera.example", "rendition": "all"},
    ]
    settings = {"defaults": {"alerts": {name: {"for": 77}}}, "streams": streams}
    (tmp_path / "c.yaml").write_text(json.dumps(settings))
    own, ours = (
        next(rule for rule in stream.plan.all_rules if rule.name == name)
        for stream in load_settings(tmp_path / "c.yaml").streams
    )
    assert own == Rule(name, measure="brightness", above=0.1)
    assert (ours.measure, ours.hold) == (None, 77)


def test_theirs_stands_in_for_ours_in_a_replay(tmp_path):
    own = {"measure": "brightness", "below": 0.01}
    (tmp_path / "c.yaml").write_text(json.dumps({"defaults": {"alerts": {"blurry": own}}}))
    clip = media.clip(tmp_path / "soft.mp4", 12, sigma=4, fps=5)
    assert vqmon_json("score", clip, "--alerts", "--config", tmp_path / "c.yaml")[0]["events"] == []


def test_theirs_stands_in_for_ours_in_the_daemon(tmp_path, sharp_clip, start):
    stream = {"name": "a", "url": str(sharp_clip), "alerts": {"down": OWN, "black": OWN}}
    daemon = start(Daemon(tmp_path, {"streams": [stream]}))
    scrape = daemon.wait(lambda s: s.value("vqmon_alert_firing", alert="down"))
    for name in ("down", "black"):
        assert scrape.values("vqmon_alert_firing", alert=name, severity="warning") == [1]
        assert scrape.values("vqmon_alert_firing", alert=name) == [1]
        assert scrape.value("vqmon_custom_alert_info", alert=name, measure="brightness") == 1
    page = daemon.get("/streams/a").text
    assert "Your alert black" in page
    assert ALERTS["black"].words.meaning not in page
