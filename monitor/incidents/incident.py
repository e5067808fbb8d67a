"""One firing of an alert."""

from typing import Any, NamedTuple


class Incident(NamedTuple):
    """Times are Unix times. `end` is None while it lasts."""

    id: int
    stream: str
    alert: str
    severity: str
    start: float
    end: float | None = None
    value: float | None = None
    limit: float | None = None
    measure: str | None = None
    """Only an alert of the user's own has one."""
    cause: str | None = None
    """Why the connection failed, or what hides the view."""

    def record(self) -> dict[str, Any]:
        """Return it as the API and webhooks give it."""
        return {name: value for name, value in self._asdict().items() if name != "measure"}


COLUMNS = ", ".join(f'incidents."{name}"' for name in Incident._fields)
