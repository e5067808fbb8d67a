"""What each alert asks of a stream."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rule:
    """An alert's settings. It fires once its condition has held for `hold` seconds."""

    name: str
    hold: float = 0.0
    severity: str = "warning"
    measure: str | None = None
    window: float | None = None
    above: float | None = None
    below: float | None = None
    clear: float | None = None

    @property
    def limit(self) -> float | None:
        return self.below if self.above is None else self.above


BUILT_IN = {rule.name: rule for rule in (Rule("down", hold=5, severity="critical"),)}
