"""All that is known about one stream's scores."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

from monitor.alerts.accepted import Acceptance, AcceptedFaults, Sample
from monitor.alerts.alarm import AlertReport, Ending
from monitor.alerts.camera import CameraTrackers
from monitor.alerts.custom import Measures
from monitor.alerts.descriptor import Doubt, Kind, Verdict
from monitor.alerts.evidence import PictureEvidence
from monitor.alerts.judge import Judge, Reasoning
from monitor.alerts.learned import Learned
from monitor.alerts.programme_state import ProgrammeState
from monitor.alerts.rule import Rule
from monitor.alerts.table import RELATIVE, descriptor_of
from monitor.alerts.withheld import Withheld
from monitor.measures.shared.arrays import Floats
from monitor.observation import Heat, Observation
from monitor.programme.trackers import Sight
from monitor.temporal.series import MeasureReport, series_of
from monitor.view.fixity import ViewKind

# Long enough to have seen a programme's edits, and whether a camera has noise.
_HELD_SECONDS = 60.0


class Report(NamedTuple):
    """A stream's state after one frame. Nothing in it changes afterwards."""

    measures: Mapping[str, MeasureReport]
    alerts: tuple[AlertReport, ...]
    baselines: Mapping[str, float]
    looks_normal: bool = False
    cover_map: Floats | None = None
    """How surely each cell of a fixed view is covered."""
    time: float = 0.0
    is_in_doubt: bool = False
    """Whether a closer look is called for: an alert is pending, or nothing is learned yet."""
    heat: Heat | None = None
    doubt: Doubt | None = None
    accepted: Collection[str] = ()
    """The alerts whose faults it has now, but which an operator has accepted."""
    samples: Mapping[str, Sample] = MappingProxyType({})
    """For each firing alert, the last picture that showed its fault."""
    transitions: tuple[AlertReport, ...] = ()
    """The alerts that this frame has fired or cleared."""
    kind: Kind = "camera"

    @property
    def firing(self) -> list[str]:
        return [alert.name for alert in self.alerts if alert.firing]

    @property
    def is_pending(self) -> bool:
        return any(alert.pending for alert in self.alerts)

    @property
    def is_learning(self) -> bool:
        """Whether a camera's alerts do not know yet what is normal."""
        subjects = (descriptor_of(alert.name, alert.measure).subject for alert in self.alerts)
        return not self.baselines and self.kind == "camera" and "picture" in subjects


class StreamState:
    """A frame takes three steps: the trackers see it, the alerts judge it, the trackers learn."""

    def __init__(
        self,
        measures: Iterable[str],
        windows: tuple[float, ...],
        rules: tuple[Rule, ...],
        learned: Learned,
        view: ViewKind = "auto",
        programme: ProgrammeState | None = None,
    ) -> None:
        """Without `programme`, it is a camera whatever it shows."""
        self.programme = programme
        self.kind: Kind = "camera"
        if programme:
            programme.trackers.kinds.is_programme = learned.is_programme
            self.kind = "programme" if programme.is_programme else "camera"
        self._withheld = Withheld()
        self._series = {name: series_of(name, windows) for name in measures}
        self._rules = rules
        self._view = view
        self._judge = Judge[PictureEvidence]("picture", rules)
        self._sound_judge = Judge[float | None]("sound", rules)
        self._own_judge = Judge[Measures]("measure", rules)
        self._camera = self._new_trackers(learned)
        self.accepted = AcceptedFaults()
        self.report = Report({}, self._alerts(), {}, kind=self.kind)

    @property
    def learned(self) -> Learned:
        unproven = {n: end for judge in self._judges for n, end in judge.endings.unproven.items()}
        is_programme = self.kind == "programme"
        return replace(self._camera.learned, is_programme=is_programme, unproven=unproven)

    @property
    def wants_glances(self) -> bool:
        """A camera that has proved to be fixed stays a camera."""
        return self.programme is not None and (
            self.kind == "programme" or not self._camera.aim.is_proven
        )

    @property
    def is_plainly_a_fixed_camera(self) -> bool:
        """Whether it shows the view that it has held. Any other may be a programme's next shot."""
        aim, has_moved = self._camera.aim, self._camera.view.memory.former is not None
        is_in_place = self.kind == "camera" and aim.is_fixed and not (aim.is_away or has_moved)
        is_a_slate = self.programme is not None and self.programme.trackers.is_graphic
        return is_in_place and aim.fixity.seconds > _HELD_SECONDS and not is_a_slate

    @property
    def is_camera_held_back(self) -> bool:
        """Whether it is a programme, or may be one that opens with a title."""
        programme = self.programme if self.wants_glances else None
        return self.kind == "programme" or bool(
            programme and programme.trackers.may_be_an_opening_title
        )

    @property
    def figures(self) -> dict[str, float | None]:
        """The measures that rest on the remembered view."""
        return self._camera.figures

    @property
    def trace(self) -> list[Reasoning]:
        return [
            each
            for judge in (self._judge, self._sound_judge, self._own_judge)
            for each in judge.trace
        ]

    def glance(self, sight: Sight) -> list[AlertReport]:
        """Take each decoded frame. Live, its transitions wait until it is known as a programme."""
        programme = self.programme
        assert programme is not None
        transitions = programme.add(sight)
        kind: Kind = "programme" if programme.is_programme else "camera"
        if programme.is_live and "camera" in (kind, self.kind):
            self._withheld.add(transitions)
            transitions = self._hand_over(sight.time, programme) if kind != self.kind else []
        if transitions or kind != self.kind:
            self.kind = kind
            self.report = self.report._replace(alerts=self._alerts(), kind=kind)
        return transitions

    def add(
        self,
        time: float,
        scores: Mapping[str, float | None],
        seen: Observation | None,
        clock: float | None = None,
    ) -> Report:
        """`clock` is the frame's Unix time, where that is known."""
        camera, judge, transitions = self._camera, self._judge, []
        seen = seen if self.kind == "camera" else None
        evidence = camera.see(time, clock, seen, judge.standings) if seen else None
        matches = {}
        if evidence:
            if evidence.has_started_afresh:
                # A camera that has moved again is still held to where it first looked.
                kept = {"moved"} if evidence.memory.former else set()
                judge.endings.unsettle(RELATIVE.intersection(judge.firing) - kept, "reset")
            faults = judge.test(evidence)
            matches = {n: match for n in faults if (match := self.accepted.match(n, evidence))}
            transitions += judge.count(time, evidence.excuses, matches)
            scores = {**scores, **camera.figures}
            if self.programme and evidence.seen.thumbnail:
                self.programme.see_the_view(time, camera.reading)
        measures = {name: series.add(time, scores[name]) for name, series in self._series.items()}
        if "sound_level" in scores and self.kind == "camera":
            transitions += self._sound_judge.weigh(time, scores["sound_level"])
        transitions += self._own_judge.weigh(time, measures)
        normal, doubt = self._own_judge.is_quiet, None
        if evidence:
            for match in matches.values():
                self.accepted.learn(match)
            verdicts = judge.firing, judge.excused, judge.accepted
            doubt = camera.learn(
                Verdict(*verdicts, not judge.may_learn, normal and judge.may_learn)
            )
            is_faultless = judge.is_quiet and not judge.excused and not judge.accepted
            normal = normal and is_faultless and evidence.is_near_normal
        alerts = self._alerts()
        in_doubt = any(alert.pending for alert in alerts) or bool(
            seen and judge.is_quiet and camera.needs_a_closer_look
        )
        self.report = Report(
            measures,
            alerts,
            camera.baseline.normal if self.kind == "camera" else {},
            normal,
            camera.reading.cover_map if camera.reading and camera.aim.is_fixed else None,
            time,
            in_doubt,
            seen.heat if seen else None,
            doubt,
            judge.accepted,
            self._samples(evidence) if evidence else self.report.samples,
            tuple(transitions),
            self.kind,
        )
        return self.report

    def end_as_accepted(self, alert: str) -> list[AlertReport]:
        ended = self._judge.end([alert], self.report.time, "accepted")
        self.report = self.report._replace(alerts=self._alerts(), accepted=[alert])
        return ended

    def set_accepted(self, items: tuple[Acceptance, ...]) -> None:
        """A fault that is no longer accepted is pending, however long the next picture takes."""
        self.accepted.items, report = items, self.report
        covered = {name for item in items for sample in item.samples for name in sample.extents}
        undone = set(report.accepted) - covered
        self.report = report._replace(
            alerts=tuple(a._replace(pending=a.pending or a.name in undone) for a in report.alerts),
            accepted=[name for name in report.accepted if name not in undone],
        )

    def allow_for_new_area(self, before: Observation, after: Observation) -> None:
        """Take one frame as it looks in the area that was measured so far, and in the new one."""
        self._camera.baseline.allow_for_new_area(before.levels, after.levels)
        for judge in self._judges:
            judge.endings.unsettle(judge.firing, "switched_off")

    def resume(self, names: Collection[str], unproven: Mapping[str, Ending]) -> list[AlertReport]:
        """Let the alerts that fired before a restart carry on, until they are seen to be over."""
        resumed = self._own_judge.resume(names)
        if self.programme and self.kind == "programme":
            resumed += self.programme.resume(names)
        else:
            resumed += self._judge.resume(names) + self._sound_judge.resume(names)
        for judge in self._judges:
            for name in unproven.keys() & judge.firing:
                judge.endings.unsettle([name], unproven[name])
        self.report = self.report._replace(alerts=self._alerts())
        return resumed

    def forget_baseline(self) -> list[AlertReport]:
        """Learn afresh. The alerts that rested on the old baseline end with it."""
        ended = self._judge.end(RELATIVE, self.report.time, "reset")
        self._judge.endings.unsettle({"tinted"}.intersection(self._judge.firing), "reset")
        self._camera.forget()
        self.report = self.report._replace(alerts=self._alerts(), baselines={}, doubt=None)
        return ended

    def interrupt(self) -> None:
        """Note that the stream was lost for a while."""
        self._camera.stillness.interrupt()
        if self.programme:
            self.programme.trackers.interrupt()
        for judge in self._judges:
            judge.interrupt()

    @property
    def _judges(self) -> tuple[Judge[Any], ...]:
        if self.programme and self.kind == "programme":
            return self.programme.judge, self._own_judge
        return self._judge, self._sound_judge, self._own_judge

    def _hand_over(self, time: float, programme: ProgrammeState) -> list[AlertReport]:
        """End the alerts of the kind that it was taken for, but for faults that both kinds see."""
        recent = self._withheld.take(time)
        if self.kind == "programme":
            return recent + programme.judge.end(programme.judge.firing, time, "switched_off")
        ended = [
            a
            for j in (self._judge, self._sound_judge)
            for a in j.end(j.firing, time, "switched_off")
        ]
        self._camera = self._new_trackers(Learned())
        return [alert for alert in ended if alert.name not in programme.judge.firing] + recent

    def _samples(self, picture: PictureEvidence) -> Mapping[str, Sample]:
        """The dark keeps an alert firing, but shows nothing of the fault that raised it."""
        judge, known, samples = self._judge, self.report.samples, {}
        for name in judge.firing:
            if name in judge.faulty and not (picture.is_dark and name in known):
                samples[name] = Sample.of(picture, judge.faulty)
            elif name in known:
                samples[name] = known[name]
        return samples

    def _alerts(self) -> tuple[AlertReport, ...]:
        return tuple(alert for judge in self._judges for alert in judge.reports)

    def _new_trackers(self, learned: Learned) -> CameraTrackers:
        return CameraTrackers(learned, self._view, self._judge.limit_on("shift"))
