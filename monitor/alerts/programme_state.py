"""All that is known of a stream as a programme: its trackers, and the judge of their evidence."""

from collections.abc import Collection, Iterable

from monitor.alerts.alarm import AlertReport
from monitor.alerts.judge import Judge, Reasoning
from monitor.alerts.programme.spells import BRIEF_SECONDS
from monitor.alerts.rule import Rule
from monitor.programme import causes
from monitor.programme.kind import ViewSight
from monitor.programme.spell import Evidence, Limits, Spell
from monitor.programme.trackers import ProgrammeTrackers, Sight
from monitor.view.reading import Reading

# Sound that outlasts its picture by less is a muxer's rounding, or a last note ringing out.
_OUTLASTING_SECONDS = 1.0


class ProgrammeState:
    def __init__(
        self, rules: Iterable[Rule], *, is_live: bool, is_given: bool, expects_sound: bool
    ) -> None:
        """If it `is_given` to be a programme, nothing that it shows makes it a camera."""
        self.is_given = is_given
        self.judge = Judge[Evidence]("programme", rules)
        rule = {name: each.rule for name, each in self.judge.standings.items()}
        black, quality, silence = (rule[name].below or 0 for name in ("black", "starved", "silent"))
        limits = Limits(
            black, rule["blurry"].above, rule["blurry"].ratio or 0, quality, silence, expects_sound
        )
        self.trackers = ProgrammeTrackers(limits, is_live=is_live)
        self.is_live = is_live
        self.artificial_spells: dict[float, float] = {}
        """In a file, the start and the end of each."""
        self._was_quiet = False
        self._brief: dict[str, AlertReport] = {}
        """Alerts that have fired, and may yet prove to be brief."""

    @property
    def is_programme(self) -> bool:
        return self.is_given or self.trackers.kinds.is_programme

    @property
    def trace(self) -> list[Reasoning]:
        return [] if self._was_quiet else self.judge.trace

    def add(self, sight: Sight) -> list[AlertReport]:
        """Return the alerts that this frame has fired or cleared."""
        evidence = self.trackers.see(sight, is_programme=self.is_programme)
        is_quiet = not evidence.has_a_spell and self._is_settled
        if is_quiet and self._was_quiet:
            return []
        self._was_quiet = is_quiet
        transitions = self.judge.weigh(sight.time, evidence)
        self._note(evidence)
        return self._once_their_length_is_known(transitions) if self.is_live else transitions

    def see_the_view(self, time: float, reading: Reading | None) -> None:
        sight: ViewSight = "lost"
        if reading and reading.is_as_remembered:
            sight = "as remembered"
        elif reading and reading.is_in_place:
            sight = "partly hidden" if reading.verdict == "hidden" else "in place"
        self.trackers.kinds.add_view(time, sight)

    def resume(self, names: Collection[str]) -> list[AlertReport]:
        if "silent" in names:
            self.trackers.expect_sound()
        return self.judge.resume(names)

    def finish(self, end: float, sound_end: float, frame: object) -> list[AlertReport]:
        """Take the end of a file: when its picture ended, and when its sound did."""
        if sound_end < end + _OUTLASTING_SECONDS:
            return []
        spell = Spell(end, sound_end, (None, frame), causes.ENDS_EARLY)
        self.judge.end(self.judge.firing, end, "recovered")
        return self.judge.weigh(end, Evidence(freeze=spell))

    @property
    def _is_settled(self) -> bool:
        return self._was_quiet or self.judge.is_quiet

    def _note(self, evidence: Evidence) -> None:
        notes, freeze = self.trackers.notes, evidence.freeze
        if evidence.black:
            notes.add_spell("black", evidence.black)
        elif freeze and not freeze.is_graphic:
            notes.add_spell("still", freeze)
        if (spell := evidence.black or freeze) and spell.is_artificial and not self.is_live:
            self.artificial_spells[spell.start] = spell.end

    def _once_their_length_is_known(self, transitions: list[AlertReport]) -> list[AlertReport]:
        """Hold a firing back until it has lasted or ended, and mark both ends of a brief one."""
        known = []
        for alert in transitions:
            if alert.firing:
                self._brief[alert.name] = alert
            elif fired := self._brief.pop(alert.name, None):
                known += [fired._replace(is_brief=True), alert._replace(is_brief=True)]
            else:
                known.append(alert)
        lasted = [name for name in self._brief if self.judge.length_of(name) >= BRIEF_SECONDS]
        return known + [self._brief.pop(name) for name in lasted]
