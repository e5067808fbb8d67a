"""One firing of an alert."""

import json
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from monitor.alerts.alarm import Ending
from monitor.alerts.table import descriptor_of
from monitor.incidents.watched import labels_in


class Incident(NamedTuple):
    """Times are Unix times. `end` and `ending` are None while it lasts."""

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
    """Why the connection failed, or what hides the view. Advice may follow a semicolon."""
    ending: Ending | None = None
    labels: Mapping[str, str] = MappingProxyType({})
    acknowledged: float | None = None
    note: str | None = None
    operator: str | None = None
    """Who acknowledged it, or else who accepted it as normal."""

    @classmethod
    def of(cls, row: Sequence[Any]) -> "Incident":
        """Take a row that begins with `COLUMNS`."""
        return cls._make((*row[:_LABELS], labels_in(row[_LABELS]), *row[_LABELS + 1 : _FIELDS]))

    @property
    def row(self) -> tuple[Any, ...]:
        return *self[:_LABELS], json.dumps(dict(self.labels)), *self[_LABELS + 1 :]

    @property
    def site(self) -> str | None:
        return self.labels.get("site")

    @property
    def short_cause(self) -> str | None:
        return self.cause and self.cause.partition(";")[0]

    @property
    def urgent_at(self) -> float:
        """From when on it is worth a message."""
        patience = descriptor_of(self.alert, self.measure).patience
        return self.start + patience.get(self.cause or "", 0)

    def is_waiting(self, now: float) -> bool:
        return self.start < self.urgent_at > now

    def is_made_urgent_by(self, later: "Incident") -> bool:
        """Whether it waited, and has now begun again with a cause that does not."""
        return self.urgent_at > self.start and bool(later.cause) and later.urgent_at == later.start

    def as_it_began(self) -> "Incident":
        return self._replace(end=None, ending=None)

    def record(self) -> dict[str, Any]:
        """Return it as the API and webhooks give it."""
        fields = self._asdict() | {"cause": self.short_cause, "labels": dict(self.labels)}
        return {name: value for name, value in fields.items() if name != "measure"}


_LABELS, _FIELDS = Incident._fields.index("labels"), len(Incident._fields)
COLUMNS = ", ".join(f'incidents."{name}"' for name in Incident._fields)
