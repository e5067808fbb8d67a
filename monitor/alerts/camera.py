"""A camera's trackers. They see a frame before it is judged, and learn from it afterwards."""

import math
from collections.abc import Collection, Mapping

from monitor.alerts.descriptor import Doubt, Excuse, Standing, Verdict
from monitor.alerts.evidence import PictureEvidence
from monitor.alerts.learned import Learned
from monitor.alerts.table import ALERTS
from monitor.measures.shared.thumbnail import Thumbnail
from monitor.measures.tint import Colour
from monitor.observation import Observation
from monitor.temporal.baseline import Baseline, Baselines, Levels
from monitor.temporal.cuts import Cuts
from monitor.temporal.light import Light
from monitor.temporal.recent import Recent
from monitor.temporal.sighting import (
    BLANK_DETAIL,
    DARK_DETAIL,
    SOME_NOISE,
    Sighting,
    is_dark,
    is_dim,
)
from monitor.temporal.stillness import Stillness
from monitor.temporal.usual_colour import LOST, loss, usual_colour
from monitor.view.aim import Aim, Turn
from monitor.view.fixity import ViewKind
from monitor.view.reading import Reading
from monitor.view.verdicts import Lighting
from monitor.view.view import Circumstances, View

# Under this `Colour.strength` a picture is grey.
_NO_COLOUR = 0.012
# Unchanged for longer than this, a picture is no sign of a live camera. Looks that are further
# apart than this come from a patrol, which cannot tell a still scene from a dead one.
_STILL_SECONDS = 60.0
# A stillness or a cut gets closer looks for this long, which is enough to show it as a fault.
_FRESH_STILLNESS_SECONDS, _FRESH_CUT_SECONDS = 20.0, 6.0


class CameraTrackers:
    """`time` is on the frames' clock. `clock` is Unix time, for what outlasts a restart."""

    seen: Observation

    def __init__(self, learned: Learned, kind: ViewKind, greatest_shift: float) -> None:
        self.time = self._clock = 0.0
        self.baseline = Baseline(learned.baselines)
        self.cuts = Cuts()
        self.stillness = Stillness(learned.liveliness)
        self.view = View(learned.view, greatest_shift)
        self.light = Light(learned.daylight)
        self.reading: Reading | None = None
        self.colour: Colour | None = None
        self.thumbnail: Thumbnail | None = None
        self.balance = learned.balance
        self.aim = Aim(self.view, kind, learned.fixity)
        self._former_baselines = learned.former_baselines
        self._recent = Recent()
        self._has_clock = self._has_looked = False
        self._looked_at: float | None = None
        self._step = 0.0

    @property
    def learned(self) -> Learned:
        return Learned(
            self.baseline.learned,
            self._former_baselines,
            self.view.memory,
            self.aim.fixity,
            self.light.known,
            self.balance,
            liveliness=self.stillness.known,
        )

    @property
    def levels(self) -> Levels:
        return self._recent.levels

    @property
    def figures(self) -> dict[str, float | None]:
        """The measures that rest on the remembered view."""
        reading, memory = self.reading, self.view.memory
        if reading is None or not self.aim.is_fixed or self.is_dark:
            return {"covered": None, "shift": None}
        return {
            "covered": reading.covered,
            "shift": memory.moved_by if memory.former else reading.shift,
        }

    @property
    def is_off_view(self) -> bool:
        return self.aim.is_fixed and self.reading is not None and self.reading.verdict == "moved"

    @property
    def is_dark(self) -> bool:
        return is_dark(self._beside_a_cover(self.levels), self.baseline)

    @property
    def is_infrared(self) -> bool:
        """Whether a colour camera has switched to grey."""
        return bool(self.balance) and self._is_grey

    @property
    def is_night(self) -> bool:
        return self._has_habits and self.light.is_night

    @property
    def needs_a_closer_look(self) -> bool:
        """Whether normal is still being learned, or a stillness or a cut may yet prove a fault."""
        is_unready = self.aim.is_fixed and not self.view.memory.gallery.is_ready
        is_fresh = (
            0 < self.time - self.stillness.since < _FRESH_STILLNESS_SECONDS
            or self.time - self.cuts.excused_at < _FRESH_CUT_SECONDS
        )
        return not self.is_dark and (not self.baseline.normal or is_unready or is_fresh)

    def _doubt(self, excused: Collection[Excuse]) -> Doubt | None:
        if self.is_night and self.is_dark:
            return "dark"
        if "night" in excused and self.light.is_first_night:
            return "first night"
        if "usual" in excused:
            return "usual"
        is_unsure = self.aim.is_fixed and self.reading and self.reading.verdict == "unsure"
        return "unfamiliar" if is_unsure else None

    def _excuse(self, alert: str, *, is_pending: bool) -> Excuse | None:
        """Say why an alert's fault is a habit of this camera, if it is."""
        if not self._has_habits or self._is_dead(alert) or self._is_beyond_light(alert):
            return None
        if alert == "tinted" and self.colour and loss(self.balance, self.colour.balance) > LOST:
            return self.light.habit(alert)
        is_learned = not self.baseline.is_borrowed
        return self.light.excuse(alert, is_pending=is_pending, is_learned=is_learned)

    def see(
        self, time: float, clock: float | None, seen: Observation, alarms: Mapping[str, Standing]
    ) -> PictureEvidence:
        has_started_afresh = self._track(time, clock, seen)
        still = self.stillness.add(time, seen, was_frozen=alarms["frozen"].firing)
        habitual = (name for name in alarms if ALERTS[name].may_be_habit)
        excuses = {name: self._excuse(name, is_pending=alarms[name].active) for name in habitual}
        evidence = PictureEvidence(
            time,
            seen,
            self.levels,
            self.baseline.normal,
            self.baseline.is_borrowed,
            self.baseline.light == "night",
            self.colour,
            self.balance,
            self.thumbnail,
            still,
            self.view.memory,
            self.reading,
            self.aim.is_fixed,
            self.aim.kind != "moving",
            self.is_off_view,
            self.is_dark,
            self.is_night,
            self.is_infrared,
            self.light.has_gone_dark_at_once,
            self.is_dark and bool(self._excuse("black", is_pending=False)),
            {name: excuse for name, excuse in excuses.items() if excuse},
            has_started_afresh,
        )
        limits = (each for n in alarms for each in ALERTS[n].cut_limits(alarms[n], evidence))
        changed = [each.name for each in limits if self.cuts.excuse(*each)]
        return evidence._replace(changed_by_a_cut=changed) if changed else evidence

    def _track(self, time: float, clock: float | None, seen: Observation) -> bool:
        """Return whether what was normal has been given up."""
        self.time, self.seen = time, seen
        is_afresh = self.baseline.learned.size not in (seen.size, (0, 0))
        self._clock, self._has_clock = time if clock is None else clock, clock is not None
        self.cuts.add(time, seen)
        self._recent.add(time, seen.levels)
        if seen.thumbnail:
            self.colour, self.thumbnail = seen.colour, seen.thumbnail
        is_low = self.is_infrared or is_dim(self.levels["brightness"], self.baseline)
        self.baseline.look(seen.size, "night" if is_low else "day")
        step = math.inf if self._looked_at is None else time - self._looked_at
        self._has_looked = seen.thumbnail is not None and self.aim.kind != "moving"
        if self._has_looked:
            self._step, self._looked_at = step if math.isfinite(step) else 0, time
            is_afresh |= self._look(seen) in ("moved", "moved again")
        return is_afresh

    def forget(self) -> None:
        """Learn the view and its levels afresh. What is known of the light and the noise holds."""
        self.view.forget()
        self.baseline, self._former_baselines = Baseline(Baselines()), Baselines()
        self.aim = Aim(self.view, self.aim.kind, self.aim.fixity)
        self.reading = self.balance = None

    def learn(self, verdict: Verdict) -> Doubt | None:
        """Take what the alerts made of the newest frame, and say why that is in doubt, if it is."""
        excused = verdict.excused
        if self._has_looked:
            by_night = [alert for alert, excuse in excused.items() if excuse == "night"]
            lasting = {*verdict.firing, *excused.keys() - by_night}
            self.light.learn(by_night=by_night, lasting=lasting, is_alarmed=verdict.is_alarmed)
        doubt = self._doubt(excused.values())
        if verdict.is_normal:
            is_impaired = bool(set(verdict.accepted) - {"moved"})
            self._take_for_normal(excused.values(), is_impaired=is_impaired)
        return doubt

    def _take_for_normal(self, excused: Collection[Excuse], *, is_impaired: bool) -> None:
        """What the night has brought is normal for a night.

        A picture that `is_impaired` by an accepted fault changes no level that is known already.
        """
        if self.levels["noise"] > 1 or (self.is_night and self.is_dark) or "usual" in excused:
            return
        reading = self.reading
        keeps_levels = self.aim.is_away or (is_impaired and not self.baseline.is_borrowed)
        if not keeps_levels and (not excused or self.baseline.light == "night"):
            self.baseline.learn(self.time, self.levels)
        if self.seen.thumbnail and not (self.is_dark or excused or is_impaired):
            self._learn_colour()
        if self._has_looked and not self.is_dark:
            self.view.learn(self.seen.size, self._lighting, is_accepted=bool(excused))
            # A slate that stands for hours is no sign of a fixed camera.
            is_live = self.stillness.since >= self.time - _STILL_SECONDS
            if (is_live or not self.aim.fixity.seconds) and reading and reading.is_as_remembered:
                self.aim.has_held(self._step)

    @property
    def _has_habits(self) -> bool:
        """A recording has none until it shows a fixed view: one that is all black is no night."""
        return self.aim.is_fixed or (self.aim.kind == "auto" and self._has_clock)

    @property
    def _is_grey(self) -> bool:
        return bool(self.colour and self.colour.strength < _NO_COLOUR)

    @property
    def _lighting(self) -> Lighting:
        is_day = not (self._has_habits and self.light.is_dim)
        return "day" if is_day else "infrared" if self.is_infrared else "night"

    def _is_dead(self, alert: str) -> bool:
        """A night has noise, and comes by degrees. What is soft from the start is out of focus."""
        light, is_still = self.light, self.stillness.is_certain
        if not light.has_only_seen_night:
            return is_still and light.has_gone_dark_at_once
        is_dead = is_still and self._step < _STILL_SECONDS
        faults = {"black": is_dead, "blurry": not self._is_grey}
        return not self._has_clock or faults.get(alert, False)

    def _is_beyond_light(self, alert: str) -> bool:
        reading = self.reading if self.aim.is_fixed else None
        # What looks garbled may be the noise of a dark night.
        if reading is None or alert == "overexposed" or self.levels["noise"] > SOME_NOISE:
            return False
        is_hidden = alert == "obscured" and reading.is_beyond_light
        return is_hidden or (reading.is_lost and not self.is_dark)

    def _beside_a_cover(self, levels: Levels) -> Levels:
        """What is left beside a cover tells how light it really is."""
        around = self.reading.brightness_around if self.reading and self.aim.is_fixed else None
        return levels if around is None else {**levels, "brightness": around}

    def _see_the_light(self, levels: Levels) -> None:
        colour = {"is_grey": self._is_grey, "is_infrared": self.is_infrared}
        now = Sighting.of(self._clock, self._beside_a_cover(levels), self.baseline, **colour)
        is_there = self.reading is not None and self.reading.is_recognised
        self.light.see(now, is_recognised=is_there and levels["detail"] >= BLANK_DETAIL)

    def _look(self, seen: Observation) -> Turn | None:
        assert seen.thumbnail is not None
        light, self.reading = self.light, None
        self._see_the_light(seen.levels)
        may_be_new = self._has_habits and light.may_be_new and seen.levels["detail"] > DARK_DETAIL
        now = Circumstances(self._lighting, may_be_new, light.is_unseen, light.has_switched_colour)
        self.reading = self.aim.read(self._clock, seen.thumbnail, now)
        # What the view finds, such as a dark cover, tells more of the light.
        self._see_the_light(seen.levels)
        turn = self.aim.follow(self.reading, seen.size)
        if turn == "moved":
            self._former_baselines = self.baseline.learned
        if turn in ("moved", "moved again"):
            self.baseline, self.balance = Baseline(Baselines(seen.size)), None
        elif turn == "put back":
            self.baseline, self.reading = Baseline(self._former_baselines), None
        elif turn == "no move":
            self.reading = None
        return turn

    def _learn_colour(self) -> None:
        if self.colour and not self._is_grey:
            self.balance = usual_colour(self.balance, self.colour.balance, self._step)
