"""What a stream's configuration asks of one alert."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rule:
    """An alert's settings. It fires once its condition has held for `hold` seconds.

    With a `measure` it is the user's own, whatever its name.
    """

    name: str
    hold: float = 0.0
    severity: str = "warning"
    measure: str | None = None
    window: float | None = None
    above: float | None = None
    below: float | None = None
    clear: float | None = None
    ratio: float | None = None
    is_hold_set: bool = False
    """Whether `hold` is the user's. If not, a programme's alert goes by how its fault began."""

    @property
    def limit(self) -> float | None:
        return self.below if self.above is None else self.above
