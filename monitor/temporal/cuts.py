"""Telling a fault from a cut to a scene that is softer or plainer by nature."""

import math
from dataclasses import dataclass, replace

from monitor.observation import Observation

_RECOVERY_SECONDS = 5.0


@dataclass
class _CutAllowance:
    until: float = math.inf
    views: int = 1


class Cuts:
    def __init__(self) -> None:
        self.excused_at = -math.inf
        """When a change was last taken for a cut."""
        self._time = 0.0
        self._now: Observation | None = None
        self._before: Observation | None = None
        self._excuses: dict[str, _CutAllowance] = {}

    def add(self, time: float, seen: Observation) -> None:
        # Of the earlier frame only the levels and the layout are compared, so the rest can go.
        self._before = self._now and replace(self._now, grain=seen.grain, thumbnail=None, heat=None)
        self._now, self._time = seen, time

    def excuse(self, name: str, normal: float, limit: float, most_views: float) -> bool:
        """Return whether a level went towards its limit just as the view changed, and stayed there.

        The baseline says nothing about another scene. But what outlasts several is in the camera.
        """
        now, before = self._now, self._before
        if now is None or before is None:
            return False
        halfway = math.sqrt(normal * limit)

        def is_past(seen: Observation, mark: float) -> bool:
            return (seen.levels.get(name, normal) - mark) * (limit - normal) > 0

        excuse = self._excuses.get(name)
        if excuse and self._time > excuse.until:
            del self._excuses[name]
            return False
        if excuse is None:
            if (
                is_past(now, halfway)
                and not is_past(before, limit)
                and not now.is_same_view(before)
            ):
                self._excuses[name], self.excused_at = _CutAllowance(), self._time
        elif is_past(now, halfway):
            excuse.until = math.inf
            excuse.views = (
                excuse.views + (not now.is_same_view(before)) if is_past(now, limit) else 1
            )
            if excuse.views > most_views:
                del self._excuses[name]
        else:
            excuse.until = min(excuse.until, self._time + _RECOVERY_SECONDS)
        return name in self._excuses
