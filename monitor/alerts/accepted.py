"""Faults that an operator has accepted as normal. The same never alerts again; a worse one does.

They are kept apart from the baselines and the view, so that each can be undone.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from monitor.alerts.evidence import PictureEvidence
from monitor.alerts.table import ALERTS, hiders_of
from monitor.measures.shared.thumbnail import Thumbnail
from monitor.view.look import Look, likeness

# A figure is worse from this multiple on. Under it lies what one fault varies by itself.
_WORSE = 1.25
# Two pictures show the same from this likeness on. Under the second, it is in a new light.
_SAME_LIKENESS, _SAME_LIGHT_LIKENESS = 0.5, 0.7
# The first samples show what the operator saw, and are always kept. Later ones take turns.
_MOST_SAMPLES, _FIRST_SAMPLES = 6, 2


@dataclass(frozen=True, eq=False)
class Sample:
    """One picture of a fault."""

    extents: Mapping[str, Mapping[str, float]]
    """For each alert that it would raise, the figures that say how bad it is."""
    thumbnail: Thumbnail | None

    @classmethod
    def of(cls, picture: PictureEvidence, faulty: Collection[str]) -> "Sample":
        """An alert that the fault hides now must not take its place once that is accepted."""
        involved = (n for n in ALERTS if n in faulty or not set(hiders_of(n)).isdisjoint(faulty))
        extents = {name: extent(picture) for name in involved if (extent := ALERTS[name].extent)}
        return cls(extents, picture.thumbnail)

    @cached_property
    def look(self) -> Look | None:
        return Look.of(self.thumbnail, 0) if self.thumbnail else None

    def is_no_better_than(self, alert: str, extent: Mapping[str, float]) -> bool:
        own = self.extents.get(alert)
        return own is not None and all(
            value <= _WORSE * own.get(name, max(own.values(), default=0))
            for name, value in extent.items()
        )


@dataclass(frozen=True)
class Acceptance:
    incident: int
    alert: str
    at: float
    operator: str | None
    samples: tuple[Sample, ...]
    moved_at: float | None = None
    """The move of the camera that was last found to lead to this view."""


class Match(NamedTuple):
    """A fault that was accepted, and what its acceptance can learn from this picture of it."""

    incident: int | None = None
    new: tuple[Sample, ...] = ()
    moved_at: float | None = None


class AcceptedFaults:
    """`items` is replaced, never changed, so any thread may read or store it."""

    def __init__(self) -> None:
        self.items: tuple[Acceptance, ...] = ()
        self._now = Sample({}, None)

    def match(self, alert: str, picture: PictureEvidence) -> Match | None:
        """Find this alert's fault in the newest picture among them."""
        descriptor = ALERTS[alert]
        if not self.items or descriptor.extent is None:
            return None
        memory = picture.memory
        has_settled = alert == "moved" and memory.former and not picture.is_off_view
        moved_at = memory.moved_at if has_settled else None
        # Until the camera moves again, it is the view's own work to know the place in any light.
        if moved_at is not None and any(item.moved_at == moved_at for item in self.items):
            return Match()
        extent, cells = descriptor.extent(picture), descriptor.compared_cells(picture)
        for item in self.items:
            samples = [each for each in item.samples if each.is_no_better_than(alert, extent)]
            if samples and cells is None:
                return Match()
            if samples and (look := self._look_of(picture)):
                best = max((likeness(look, s.look, cells) for s in samples if s.look), default=0)
                if best >= _SAME_LIKENESS:
                    new = replace(samples[0], thumbnail=picture.thumbnail)
                    return Match(item.incident, (new,) * (best < _SAME_LIGHT_LIKENESS), moved_at)
        return None

    def learn(self, match: Match) -> None:
        """Learn the same picture in a new light. The figures stay those that were accepted."""
        if match.new or match.moved_at is not None:
            self.items = tuple(
                _followed(each, match) if each.incident == match.incident else each
                for each in self.items
            )

    def _look_of(self, picture: PictureEvidence) -> Look | None:
        if self._now.thumbnail is not picture.thumbnail:
            self._now = Sample({}, picture.thumbnail)
        return self._now.look


def _followed(item: Acceptance, match: Match) -> Acceptance:
    later = [*item.samples[_FIRST_SAMPLES:], *match.new][_FIRST_SAMPLES - _MOST_SAMPLES :]
    samples = (*item.samples[:_FIRST_SAMPLES], *later)
    return replace(item, samples=samples, moved_at=match.moved_at or item.moved_at)
