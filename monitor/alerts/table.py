"""Every built-in alert. The configuration, pages, rules, dashboards and docs follow from this."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any

from monitor.alerts.custom import described
from monitor.alerts.descriptor import Alert, Subject, Words
from monitor.alerts.rule import Rule
from monitor.formatting import sentence

_MODULES = (
    "down",
    "blurry",
    "frozen",
    "black",
    "obscured",
    "moved",
    "tinted",
    "overexposed",
    "unstable",
    "starved",
    "silent",
    "mistimed",
    "incomplete",
)

ALERTS: dict[str, Alert[Any]] = {
    name: import_module(f"monitor.alerts.{name}").ALERT for name in _MODULES
}
BUILT_IN = {name: alert.defaults for name, alert in ALERTS.items()}
DEFAULT_RULES = tuple(alert.defaults for alert in ALERTS.values() if alert.is_on_by_default)


def alerts_of(subject: Subject, rules: Iterable[Rule]) -> dict[str, Alert[Any]]:
    if subject == "measure":
        return {rule.name: described(rule) for rule in rules if rule.measure}
    return {name: alert for name, alert in ALERTS.items() if alert.subject == subject}


def hiders_among(alerts: Mapping[str, Alert[Any]], name: str) -> tuple[str, ...]:
    hidden_by = alerts[name].hidden_by
    return tuple(n for n, alert in alerts.items() if n in hidden_by or name in alert.hides)


@cache
def hiders_of(name: str) -> tuple[str, ...]:
    return hiders_among(ALERTS, name)


def descriptor_of(name: str, measure: str | None) -> Alert[Any]:
    """With a measure it is the user's own. An incident's alert may also be another release's."""
    if measure or name not in ALERTS:
        own = described(Rule(name, measure=measure))
        meaning = "It was raised by another release of vqmon."
        return (
            own if measure else replace(own, words=own.words._replace(meaning=meaning, advice=""))
        )
    return ALERTS[name]


def words_for(name: str, measure: str | None, cause: str | None = None) -> Words:
    """A cause that the alert has no words for, such as a failed connection, is said as it is."""
    alert = descriptor_of(name, measure)
    if cause and cause in alert.causes:
        return alert.causes[cause]
    return alert.words._replace(meaning=sentence(cause)) if cause else alert.words
