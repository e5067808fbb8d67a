"""The picture side of a live stream: scoring its frames, and what an operator may adjust."""

from collections.abc import Collection
from dataclasses import replace
from threading import Lock

from monitor.alerts.learned import Learned
from monitor.alerts.state import Report
from monitor.config.settings import Plan
from monitor.daemon.adjustments import Adjustments
from monitor.daemon.transitions import Transitions
from monitor.measures.shared.area import Area, Shares
from monitor.pipeline import MeteredFrame
from monitor.watcher import Watcher


class Analysis:
    """One thread scores frames, while the web server's threads make changes."""

    def __init__(
        self, plan: Plan, learned: Learned, firing: Collection[str], transitions: Transitions
    ) -> None:
        self.scored = 0
        self._configured_area = plan.area
        self._watcher = Watcher(plan, learned)
        self._state, self.sampler = self._watcher.state, self._watcher.sampler
        self._transitions = transitions
        transitions.add(self._state.resume(firing, learned.unproven), 0)
        self._drawn: tuple[Shares, ...] = ()
        self._lock = Lock()

    @property
    def report(self) -> Report:
        return self._state.report

    @property
    def learned(self) -> Learned:
        return self._watcher.learned

    @property
    def area(self) -> Area:
        """What is measured: the configured area, less the boxes that were drawn."""
        return self._watcher.picture_builder.area

    @property
    def adjustments(self) -> Adjustments:
        return Adjustments(self._drawn, self._state.accepted.items)

    def score(self, metered: MeteredFrame, outage: float = 0.0) -> Report:
        """`outage` is all the time so far that the frames' own clock did not see."""
        with self._lock:
            self.scored += 1
            report = self._watcher.add(metered, self._transitions.clock(), outage)
            self._transitions.add(report.transitions, report.time)
            return report

    @property
    def is_glanced_closely(self) -> bool:
        """Whether it is a programme, or may yet prove to be one."""
        programme = self._state.programme if self._state.wants_glances else None
        return programme is not None and (
            programme.is_programme or not programme.trackers.is_dozing
        )

    @property
    def is_plainly_a_fixed_camera(self) -> bool:
        return self._state.is_plainly_a_fixed_camera

    def glance(self, metered: MeteredFrame, outage: float) -> None:
        with self._lock:
            self._transitions.add(
                self._watcher.glance(metered, outage), metered.frame.time + outage
            )

    def interrupt(self) -> None:
        with self._lock:
            self._state.interrupt()

    def adjust(self, adjustments: Adjustments) -> None:
        with self._lock:
            self._drawn = adjustments.ignore
            self._state.set_accepted(adjustments.accepted)
            ignore = tuple(dict.fromkeys(self._configured_area.ignore + self._drawn))
            self._watcher.picture_builder.area = replace(self._configured_area, ignore=ignore)

    def forget_baseline(self) -> None:
        with self._lock:
            self._transitions.add(self._state.forget_baseline(), self.report.time)

    def end_as_accepted(self, alert: str) -> None:
        with self._lock:
            self._transitions.add(self._state.end_as_accepted(alert), self.report.time)
