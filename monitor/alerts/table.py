"""Every built-in alert. The configuration, pages, rules, dashboards and docs follow from this."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any

from monitor.alerts.custom import described
from monitor.alerts.descriptor import Alert, Subject, Words
from monitor.alerts.programme import defects, interruptions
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

_FOR_ANY_STREAM: dict[str, Alert[Any]] = {
    name: import_module(f"monitor.alerts.{name}").ALERT for name in _MODULES
}
PROGRAMME_ALERTS: dict[str, Alert[Any]] = {
    alert.name: alert
    for alert in (
        interruptions.BLACK,
        interruptions.FROZEN,
        interruptions.BLURRY,
        defects.STARVED,
        defects.SILENT,
        defects.DAMAGED,
        defects.COMBED,
        defects.STUTTERING,
        defects.FLASHING,
    )
}
"""For a programme, these take the place of the alerts on the picture and the sound."""
ALERTS = _FOR_ANY_STREAM | {n: a for n, a in PROGRAMME_ALERTS.items() if n not in _FOR_ANY_STREAM}
"""One for each name. It has the keys that a configuration may give."""
RELATIVE = frozenset(("blurry", "obscured", "moved", "overexposed", "starved"))
"""A camera's alerts that compare its picture with what was learned."""
BUILT_IN = {name: alert.defaults for name, alert in _FOR_ANY_STREAM.items()}
DEFAULT_RULES = tuple(a.defaults for a in _FOR_ANY_STREAM.values() if a.is_on_by_default)
PROGRAMME_RULES = tuple(alert.defaults for alert in PROGRAMME_ALERTS.values())


def alerts_of(subject: Subject, rules: Iterable[Rule]) -> dict[str, Alert[Any]]:
    if subject == "measure":
        return {rule.name: described(rule) for rule in rules if rule.measure}
    if subject == "programme":
        return PROGRAMME_ALERTS
    return {name: alert for name, alert in ALERTS.items() if alert.subject == subject}


def hiders_among(alerts: Mapping[str, Alert[Any]], name: str) -> tuple[str, ...]:
    hidden_by = alerts[name].hidden_by
    return tuple(n for n, alert in alerts.items() if n in hidden_by or name in alert.hides)


@cache
def hiders_of(name: str) -> tuple[str, ...]:
    return hiders_among(_FOR_ANY_STREAM, name) if name in _FOR_ANY_STREAM else ()


def descriptor_of(name: str, measure: str | None, cause: str | None = None) -> Alert[Any]:
    """With a measure it is the user's own. An incident's alert may also be another release's.

    A programme's fault is known by its cause.
    """
    if measure or name not in ALERTS:
        own = described(Rule(name, measure=measure))
        meaning = "It was raised by another release of vqmon."
        return (
            own if measure else replace(own, words=own.words._replace(meaning=meaning, advice=""))
        )
    of_a_programme = PROGRAMME_ALERTS.get(name)
    return of_a_programme if of_a_programme and cause in of_a_programme.causes else ALERTS[name]


def words_for(name: str, measure: str | None, cause: str | None = None) -> Words:
    """A cause that the alert has no words for, such as a failed connection, is said as it is."""
    alert = descriptor_of(name, measure, cause)
    if cause and cause in alert.causes:
        return alert.causes[cause]
    return alert.words._replace(meaning=sentence(cause)) if cause else alert.words
