"""Every built-in alert. The configuration, pages, rules, dashboards and docs follow from this."""

from importlib import import_module
from typing import Any

from monitor.alerts.descriptor import Alert, Words
from monitor.alerts.rule import Rule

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
)

ALERTS: dict[str, Alert[Any]] = {
    name: import_module(f"monitor.alerts.{name}").ALERT for name in _MODULES
}
BUILT_IN = {name: alert.defaults for name, alert in ALERTS.items()}
DEFAULT_RULES = tuple(alert.defaults for alert in ALERTS.values() if alert.is_on_by_default)


def hiders_of(name: str) -> list[str]:
    hidden_by = ALERTS[name].hidden_by
    return [other for other, alert in ALERTS.items() if other in hidden_by or name in alert.hides]


def needs_of(rule: Rule) -> tuple[str, ...]:
    """Return the measures that a rule rests on."""
    return (rule.measure,) if rule.measure else ALERTS[rule.name].needs


def measure_compared_by(rule: Rule) -> str | None:
    return rule.measure or ALERTS[rule.name].compares


def is_about_the_picture(name: str, measure: str | None) -> bool:
    """Tell whether an alert is a built-in one that needs to know what is normal."""
    return not measure and ALERTS[name].subject == "picture"


def words_for(name: str, measure: str | None) -> Words:
    if measure:
        meaning = f"Your alert {name} has found {measure} past its limit."
        return Words(f"has the alert {name}", meaning, "Look at the picture and the scores.")
    if name not in ALERTS:
        return Words(f"has the alert {name}", "It was raised by another release of vqmon.", "")
    return ALERTS[name].words
