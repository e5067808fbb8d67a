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
    ratio: float | None = None

    @property
    def limit(self) -> float | None:
        return self.below if self.above is None else self.above

    @property
    def compares(self) -> str | None:
        """The measure that its threshold is a value of, if any."""
        return self.measure or {"blurry": "blur", "black": "brightness"}.get(self.name)

    @property
    def needs(self) -> tuple[str, ...]:
        """The measures that it rests on."""
        return (self.measure,) if self.measure else _NEEDS[self.name]


# docs/alerts.md says how each figure was chosen.
BUILT_IN = {
    rule.name: rule
    for rule in (
        Rule("down", hold=5, severity="critical"),
        Rule("blurry", hold=8, ratio=2.0),
        Rule("frozen", hold=10, severity="critical"),
        Rule("black", hold=8, severity="critical", below=0.05),
        Rule("obscured", hold=8, ratio=0.35),
    )
}
OWN_KEYS = {"blurry": ("ratio", "above"), "black": ("below",), "obscured": ("ratio",)}
"""What a built-in alert takes beside `for` and `severity`."""

_NEEDS = {
    "down": (),
    "blurry": ("blur",),
    "frozen": ("change",),
    "black": ("brightness", "detail"),
    "obscured": ("brightness", "detail"),
}
