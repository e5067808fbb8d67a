"""Merging a user's alerts with the built-in ones."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from monitor.config.document import Place
from monitor.config.schema import Alert
from monitor.errors import suggestion
from monitor.temporal.rules import BUILT_IN, Rule

Complain = Callable[[Place, str], None]
Layer = tuple[Place, Mapping[str, Alert | None]]


def merge_rules(layers: list[Layer], complain: Complain) -> tuple[Rule, ...]:
    """Apply each layer of `alerts` in turn, key by key."""
    rules = dict(BUILT_IN)
    switched_off: set[str] = set()
    for place, alerts in layers:
        for name, alert in alerts.items():
            at = (*place, "alerts", name)
            if name not in rules and not (alert and alert.measure):
                known = suggestion(name, rules)
                complain(at, f"unknown alert {name!r}; {known} (a new one needs a `measure`)")
            elif alert is None:
                switched_off.add(name)
            else:
                switched_off.discard(name)
                rule = _changed(rules.get(name, Rule(name)), alert)
                if problem := _problem(rule, alert):
                    complain(at, f"{name}: {problem}")
                else:
                    rules[name] = rule
    return tuple(rule for name, rule in rules.items() if name not in switched_off)


def _changed(rule: Rule, alert: Alert) -> Rule:
    changes = {key: getattr(alert, key) for key in alert.model_fields_set}
    if "above" in changes or "below" in changes:
        # A new limit replaces the old one, and the `clear` level that went with it.
        changes = {"above": None, "below": None, "clear": None} | changes
    return replace(rule, **changes)


def _problem(rule: Rule, alert: Alert) -> str | None:
    if built_in := BUILT_IN.get(rule.name):
        tunable = [key for key in Alert.model_fields if getattr(built_in, key) is not None]
        extra = sorted(alert.model_fields_set - set(tunable))
        keys = ", ".join(tunable).replace("hold", "for")
        return f"this built-in alert has no `{extra[0]}`; it takes {keys}" if extra else None
    if (rule.above is None) == (rule.below is None):
        return "give either `above` or `below`"
    if rule.clear is not None and rule.above is not None and rule.clear > rule.above:
        return "`clear` must not be higher than `above`"
    if rule.clear is not None and rule.below is not None and rule.clear < rule.below:
        return "`clear` must not be lower than `below`"
    return None
