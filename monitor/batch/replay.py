"""The daemon's alerts, on an input that ends."""

from dataclasses import replace
from typing import TYPE_CHECKING

from monitor.batch.results import Event
from monitor.decode.frame import Frame
from monitor.pipeline import Measured, Watcher
from monitor.temporal.baseline import Learned

if TYPE_CHECKING:
    from monitor.config.settings import Plan


class Replay:
    def __init__(self, plan: "Plan") -> None:
        self.watcher = Watcher(plan, Learned())
        self.events: list[Event] = []
        self._keyframes_only = plan.decoding == "keyframes"
        self._firing: dict[str, int] = {}

    def wants(self, frame: Frame) -> bool:
        """Tell whether the daemon would look at this frame, whichever ones are scored."""
        passed_over = self._keyframes_only and not frame.is_keyframe
        return not passed_over and self.watcher.sampler.is_due(frame.time)

    def add(self, frame: Frame, measured: Measured) -> None:
        time = round(frame.time, 3)
        for alert in self.watcher.state.add(frame.time, *measured).alerts:
            if alert.firing and alert.name not in self._firing:
                self._firing[alert.name] = len(self.events)
                self.events.append(Event(alert.name, time))
            elif not alert.firing and alert.name in self._firing:
                index = self._firing.pop(alert.name)
                self.events[index] = replace(self.events[index], end=time)
