"""deploy/prometheus/vqmon.rules.yml"""

from itertools import chain
from typing import Any

import yaml

from monitor.alerts.descriptor import Alert
from monitor.alerts.table import ALERTS, PROGRAMME_ALERTS

Rule = dict[str, Any]

_HEADER = """\
# Written by `make generated`, from generators/prometheus_rules.py.
# vqmon has already waited out each stream alert's `for`, and its series carry the `severity` label.
"""
_STREAM = "{{ $labels.stream }}"
_INSTANCE = "{{ $labels.instance }}"
_WALL = f"http://{_INSTANCE}/"
_STREAM_PAGE = _WALL + 'streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20" }}'
_USERS_OWN = "ignoring (severity, measure) vqmon_custom_alert_info"
_A_PROGRAMME = 'ignoring (alert, severity, kind) vqmon_stream_kind_info{kind="programme"}'
_BY_SITE = "site_state:vqmon_watched_seconds:rate5m"
# At this many times the allowed rate, an hour spends a fiftieth of 30 days' allowance.
_ALLOWANCE, _FAST = 0.01, 14.4


def rules_file() -> str:
    groups = [
        {"name": "vqmon-streams", "rules": [*chain(*map(_built_in, ALERTS.values())), _custom()]},
        {"name": "vqmon-daemon", "rules": _daemon()},
        {"name": "vqmon-good-time", "rules": [_by_site(), *_good_time("1h"), _spending_fast()]},
        # These read far more samples. The interval stays under the 5 minutes that a sample lasts.
        {
            "name": "vqmon-good-time-long",
            "interval": "4m",
            "rules": _good_time("1d") + _good_time("30d"),
        },
    ]
    return _HEADER + yaml.safe_dump({"groups": groups}, sort_keys=False, width=100)


def _built_in(alert: Alert[Any]) -> list[Rule]:
    """An alert that both kinds have gets a rule for each, under one name, with advice that fits."""
    name = f"Vqmon{alert.subject.title()}{alert.name.title()}"
    firing = f'vqmon_alert_firing{{alert="{alert.name}"}} == 1 unless {_USERS_OWN}'
    if alert.patience:
        firing += " unless ignoring (severity) vqmon_alert_waiting"
    other = PROGRAMME_ALERTS.get(alert.name, alert)
    variants = [(alert, firing)]
    if other is not alert:
        variants = [
            (alert, f"{firing} unless {_A_PROGRAMME}"),
            (other, f"({firing}) and {_A_PROGRAMME}"),
        ]
    return [
        _of_a_stream(
            name,
            expression,
            f"{_STREAM} {each.words.headline}",
            f"{each.words.meaning} {each.words.advice}",
        )
        for each, expression in variants
    ]


def _custom() -> Rule:
    unknown = f'vqmon_alert_firing{{alert!~"{"|".join(ALERTS)}"}} == 1'
    return _of_a_stream(
        "VqmonCustomAlert",
        f"{unknown} or (vqmon_alert_firing == 1 and {_USERS_OWN})",
        _STREAM + ": {{ $labels.alert }}",
        "A measure is past the threshold that your configuration sets. Look at the picture and "
        "the scores on the stream's page.",
    )


def _of_a_stream(name: str, expression: str, summary: str, description: str) -> Rule:
    annotations = {"summary": summary, "description": description, "link": _STREAM_PAGE}
    # One failed scrape must not end the alert, and raise it anew.
    return {"alert": name, "expr": expression, "keep_firing_for": "1m", "annotations": annotations}


def _alert(name: str, expression: str, hold: str, severity: str, **words: str) -> Rule:
    labels = {"severity": severity}
    return {"alert": name, "expr": expression, "for": hold, "labels": labels, "annotations": words}


def _by_site() -> Rule:
    """Time counts for the site that a stream had then."""
    sites = "on (job, instance, stream) group_left (site) vqmon_stream_labels_info"
    expression = f"sum by (site, state) (rate(vqmon_watched_seconds_total[5m]) * {sites})"
    return {"record": _BY_SITE, "expr": expression}


def _good_share(by: str, seconds: str) -> str:
    """`seconds` has a place for the states."""
    good, judged = (seconds.format(f'{{state=~"{each}"}}') for each in ("good", "good|faulty"))
    return f"sum by ({by}) ({good}) / (sum by ({by}) ({judged}) > 0)"


def _good_time(span: str) -> list[Rule]:
    return [
        {"record": f"{by}:vqmon_good_time:ratio_{span}", "expr": _good_share(by, seconds)}
        for by, seconds in (
            ("stream", f"increase(vqmon_watched_seconds_total{{}}[{span}])"),
            ("site", f"sum_over_time({_BY_SITE}{{}}[{span}])"),
        )
    ]


def _spending_fast() -> Rule:
    """The short window ends the alert soon after the fault."""
    least = f"{1 - _FAST * _ALLOWANCE:g}"
    lately = _good_share("site", _BY_SITE + "{}")
    return _alert(
        "VqmonSiteBadTimeBurn",
        f"site:vqmon_good_time:ratio_1h < {least} and {lately} < {least}",
        "15m",
        "warning",
        summary='{{ or $labels.site "The streams with no site" }}: bad time is being spent fast',
        description="Good time in the last hour was {{ $value | humanizePercentage }}. At that "
        f"rate the allowance, {_ALLOWANCE:.0%} of 30 days, lasts two days or less.",
    )


def _daemon() -> list[Rule]:
    skipped, scored = (
        f"sum by (job, instance) (rate(vqmon_frames_{fate}_total[2m]))"
        for fate in ("skipped", "scored")
    )
    lag = "max by (job, instance) (avg_over_time(vqmon_lag_seconds[2m]))"
    daemons = 'count by (job) (up{job="vqmon"})'
    return [
        _alert(
            "VqmonOverloaded",
            f"{skipped} > 0.05 * {scored} or {lag} > 4",
            "5m",
            "warning",
            summary=f"vqmon on {_INSTANCE} cannot keep up",
            description="It is skipping frames, or falling behind. Set `decode: auto`, give it "
            "more cores, or add a shard.",
            link=_WALL,
        ),
        _alert(
            "VqmonVanished",
            'up{job="vqmon"} == 0 or absent(up{job="vqmon"})',
            "1m",
            "critical",
            summary="vqmon{{ with $labels.instance }} on {{ . }}{{ end }} does not answer",
            description="Its streams are not being watched, and their alerts have gone quiet. "
            "Check the process, its log, and the scrape configuration.",
        ),
        _alert(
            "VqmonShardMissing",
            f"{daemons} < max_over_time({daemons}[2h:1m])",
            "5m",
            "critical",
            summary="There are fewer vqmon processes than there were",
            description="One has left service discovery, so its streams are not being watched. If "
            "you removed it on purpose, this ends after two hours.",
        ),
        _alert(
            "VqmonCannotSave",
            "vqmon_store_writable == 0",
            "5m",
            "warning",
            summary=f"vqmon on {_INSTANCE} cannot write to its state folder",
            description="A restart would lose what happens now. Check the disk.",
            link=_WALL,
        ),
        _alert(
            "VqmonReloadFailed",
            "vqmon_config_last_reload_successful == 0",
            "1m",
            "warning",
            summary=f"vqmon on {_INSTANCE} refused its new configuration",
            description="The old one still runs, but a restart would fail. Run `vqmon check` on "
            "the file.",
            link=_WALL,
        ),
    ]
