"""Merging a user's alerts with the built-in ones."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from monitor.alerts.rule import Rule
from monitor.alerts.table import ALERTS, BUILT_IN, PROGRAMME_RULES
from monitor.config.document import Place
from monitor.config.schema import Alert
from monitor.errors import suggestion

Complain = Callable[[Place, str], None]
Layer = tuple[Place, Mapping[str, Alert | None]]


def merge_rules(layers: list[Layer], complain: Complain) -> tuple[Rule, ...]:
    """Apply each layer of `alerts` in turn, key by key, to those of a camera or of any stream."""
    rules = {name: alert.defaults for name, alert in ALERTS.items()}
    switched_off = {name for name, alert in ALERTS.items() if not alert.is_on_by_default}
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
                rule = rules.get(name, Rule(name))
                if alert.measure and not rule.measure:
                    # It is the user's own, and owes nothing to a built-in one of that name.
                    rule = Rule(name)
                rule = _changed(rule, alert)
                if problem := _problem(rule, alert):
                    complain(at, f"{name}: {problem}")
                else:
                    rules[name] = rule
    on = (rule for name, rule in rules.items() if name not in switched_off)
    return tuple(rule for rule in on if rule.measure or rule.name in BUILT_IN)


def merge_programme_rules(layers: list[Layer]) -> tuple[Rule, ...]:
    """Apply the same layers to a programme's alerts, which have defaults of their own."""
    rules, switched_off, replaced = {rule.name: rule for rule in PROGRAMME_RULES}, set(), set()
    for name, alert in (item for _, alerts in layers for item in alerts.items()):
        if alert is None:
            switched_off.add(name)
        elif alert.measure:
            replaced.add(name)
        elif name in rules:
            switched_off.discard(name)
            is_set = rules[name].is_hold_set or "hold" in alert.model_fields_set
            rules[name] = replace(_changed(rules[name], alert), is_hold_set=is_set)
    return tuple(rule for name, rule in rules.items() if name not in switched_off | replaced)


def _changed(rule: Rule, alert: Alert) -> Rule:
    changes = {key: getattr(alert, key) for key in alert.model_fields_set}
    if "above" in changes or "below" in changes:
        # A new limit replaces the old one, and the `clear` level that went with it.
        changes = {"above": None, "below": None, "clear": None} | changes
    return replace(rule, **changes)


def _problem(rule: Rule, alert: Alert) -> str | None:
    if not rule.measure:
        return _built_in_problem(rule, alert)
    if rule.ratio is not None:
        return "only built-in alerts have a `ratio`; give `above` or `below`"
    if (rule.above is None) == (rule.below is None):
        return "give either `above` or `below`"
    if rule.clear is not None and rule.above is not None and rule.clear > rule.above:
        return "`clear` must not be higher than `above`"
    if rule.clear is not None and rule.below is not None and rule.clear < rule.below:
        return "`clear` must not be lower than `below`"
    return None


def _built_in_problem(rule: Rule, alert: Alert) -> str | None:
    own_keys = ALERTS[rule.name].keys
    names = ["severity", *(key.name for key in own_keys)]
    if extra := sorted(alert.model_fields_set - {"hold", *names}):
        return f"this built-in alert has no `{extra[0]}`; it takes for, {', '.join(names)}"
    for key in own_keys:
        value = getattr(rule, key.name)
        if value is not None and not key.accepts(value):
            return f"`{key.name}` {key.demand}"
    return None
