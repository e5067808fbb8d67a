"""`--explain`: the judge's trace, gathered into stretches and put into words."""

from collections.abc import Iterable
from dataclasses import replace

from monitor.alerts.descriptor import Doubt
from monitor.alerts.judge import Reasoning
from monitor.batch.results import Stretch

_EXCUSES = {"night": "it came with the night", "usual": "it is usual at this hour"}
_DOUBTS: dict[Doubt, str] = {
    "dark": "it is too dark to judge",
    "first night": "it is the first night, with none to compare it with",
    "unfamiliar": "the view is unfamiliar",
    "usual": "it looks poor, as it usually does at this hour",
}
# A stutter's first hitch, or one poor estimate, is not worth a line.
_LEAST_SECONDS = 0.25


class Reasons:
    def __init__(self) -> None:
        self._done: list[Stretch] = []
        self._open: dict[str | None, Stretch] = {}

    def all(self) -> list[Stretch]:
        stretches = (*self._done, *self._open.values())
        return [each for each in stretches if each.fired or each.end - each.start >= _LEAST_SECONDS]

    def add(self, time: float, trace: Iterable[Reasoning], doubt: Doubt | None = None) -> None:
        seen = [
            _stretch(time, each) for each in trace if each.finding.faulty or each.finding.reason
        ]
        if doubt:
            seen.append(
                Stretch(
                    time, time, None, _DOUBTS[doubt], "it counts as neither good nor faulty", False
                )
            )
        before, self._open = self._open, {}
        for stretch in seen:
            known = before.pop(stretch.alert, None)
            if known and stretch.start > known.end and stretch.start != stretch.end:
                self._done.append(known)
            elif known:
                stretch = replace(
                    known if known.fired else stretch, start=known.start, end=stretch.end
                )
            self._open[stretch.alert] = stretch
        self._done += before.values()


def _stretch(time: float, reasoning: Reasoning) -> Stretch:
    name, finding, hiders, excuse, _, is_firing, hold = reasoning
    seen = finding.cause or f"it looks {name}"
    if finding.until is None and finding.value is not None and finding.limit is not None:
        seen += f": {finding.value:.3g}, against a threshold of {finding.limit:.3g}"
    why = finding.reason or f"it is a fault from {hold:g} s on"
    if finding.faulty and hiders:
        why = f"it is hidden by {' and '.join(sorted(hiders))}"
    elif excuse:
        why = _EXCUSES[excuse]
    start, end = (time, time) if finding.until is None else (finding.since or 0, finding.until)
    fired = is_firing and bool(finding.faulty) and not hiders
    return Stretch(round(start, 3), round(end, 3), name, seen, why, fired)
