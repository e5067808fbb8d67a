"""How inputs are to be scored."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from monitor.alerts.table import descriptor_of
from monitor.batch.results import Result
from monitor.decode.modes import Decoding
from monitor.errors import UsageError
from monitor.measures.shared.area import Area
from monitor.measures.table import Measure
from monitor.sources.address import is_url, public_address
from monitor.sources.validation import check_url
from monitor.temporal.summary import Summary

if TYPE_CHECKING:
    from monitor.config.settings import Plan


@dataclass(frozen=True)
class Request:
    """`replay` is the daemon's plan, if its alerts are wanted."""

    measures: tuple[Measure, ...]
    fps: float | None = None
    decoding: Decoding = "all"
    duration: float | None = None
    area: Area = field(default_factory=Area)
    replay: "Plan | None" = None
    timelapse: bool = False
    start: float = 0.0
    display: int | None = None
    """The height at which `quality` is given."""
    compared_at: int | None = None
    """The height at which a report compares its inputs. It changes none of their results."""
    explains: bool = False

    @property
    def end(self) -> float | None:
        return None if self.duration is None else self.start + self.duration

    @property
    def plan(self) -> "Plan | None":
        """Whoever gives a timelapse, or asks how far a camera has moved, has a fixed camera."""
        plan, of_the_view = self.replay, [m for m in self.measures if m.needs == "view"]
        if plan is None and of_the_view:
            from monitor.config.load import load_plan

            plan = replace(load_plan(None), area=self.area, view="fixed", kind="camera")
        if plan is None:
            return None
        if self.timelapse:
            plan = replace(plan, view="fixed" if plan.view == "auto" else plan.view, kind="camera")
        # Nothing is exported, so only what the alerts rest on is measured.
        needed = {name for r in plan.rules for name in descriptor_of(r.name, r.measure).needs}
        measures = (*(m for m in plan.measures if m.name in needed), *of_the_view)
        windows = tuple(sorted({rule.window for rule in plan.rules if rule.window}))
        return replace(plan, every=None, measures=tuple(dict.fromkeys(measures)), windows=windows)

    def failure(self, name: str, error: str) -> Result:
        """Return the result of an input that gave nothing. It has every column."""
        result = Result(name, error=error, measures={m.name: Summary(0) for m in self.measures})
        return replace(result, events=(), verdict="unjudged", notes=()) if self.replay else result

    def check(self, location: str) -> None:
        if self.fps and self.decoding == "keyframes":
            raise UsageError("--fps and --keyframes are two ways to sample; give one")
        if self.timelapse and is_url(location):
            raise UsageError("--timelapse takes folders of pictures, not a URL")
        if is_url(location):
            check_url(location)
            if self.duration is None:
                address = public_address(location)
                raise UsageError(f"{address} may never end; give a duration, like --duration 30s")
