"""Whether a camera is fixed. It is, once it has held a view, until it shows that it roams."""

from dataclasses import dataclass, replace
from typing import Literal

ViewKind = Literal["auto", "fixed", "moving"]

_PROOF_SECONDS = 6 * 3600.0
# A longer gap between two looks is no proof that the view stayed.
_LONGEST_STEP_SECONDS = 3600.0
_PATIENT_TIMES, _LEAST_PATIENCE_SECONDS = 3, 300.0


@dataclass(frozen=True)
class Fixity:
    seconds: float = 0.0
    """For how long it has been seen to hold its view."""
    longest_trip: float = 0.0
    """The most seconds for which it has left its view, and come back by itself."""

    @property
    def is_proven(self) -> bool:
        """Whether it has held its view for longer than any programme does."""
        return self.seconds >= _PROOF_SECONDS

    @property
    def patience(self) -> float:
        """The seconds for which another view is no move."""
        return self.longest_trip and max(
            _PATIENT_TIMES * self.longest_trip, _LEAST_PATIENCE_SECONDS
        )

    def after(self, seconds: float) -> "Fixity":
        return replace(self, seconds=self.seconds + min(max(seconds, 0), _LONGEST_STEP_SECONDS))
