"""A camera's trackers. They see a frame before it is judged, and learn from it afterwards."""

import math
from collections.abc import Collection, Mapping

from monitor.alerts.descriptor import BLANK_DETAIL, Doubt, Excuse, Standing, Verdict
from monitor.alerts.evidence import PictureEvidence
from monitor.alerts.learned import Learned
from monitor.alerts.table import ALERTS
from monitor.measures.shared.thumbnail import Thumbnail
from monitor.measures.tint import Colour
from monitor.observation import Observation
from monitor.temporal.baseline import Baseline, Baselines, Levels
from monitor.temporal.cuts import Cuts
from monitor.temporal.habit import Habit
from monitor.temporal.light import Light
from monitor.temporal.recent import Recent
from monitor.temporal.stillness import Stillness
from monitor.temporal.usual_colour import usual_colour
from monitor.view.aim import Aim, Turn
from monitor.view.fixity import ViewKind
from monitor.view.reading import Reading
from monitor.view.verdicts import Lighting
from monitor.view.view import Circumstances, View

# A picture is dark under both of these.
_DARK_BRIGHTNESS, _DARK_DETAIL = 0.25, 0.3
# Dusk begins under this share of the day's brightness.
_DUSK = 0.75
# What automatic exposure aims for. It stands in for the day's brightness until that is learned.
_USUAL_DAY = 0.5
# Under this `Colour.strength` a picture is grey. Over this `Colour.under` a colour has dropped out.
_NO_COLOUR, _LOST_COLOUR = 0.012, 1.2
# With more, what looks garbled may be the noise of a dark night.
_SOME_NOISE = 0.5
# A view that has been seen to change is only watched for the day on which it stops.
_MOVING_LOOK_SECONDS = 5.0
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
        self.stillness = Stillness()
        self.view = View(learned.view, greatest_shift)
        self.habit = Habit(learned.hours)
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
            self.habit.hours,
            self.balance,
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
    def is_astray(self) -> bool:
        return self.aim.is_fixed and self.reading is not None and self.reading.verdict == "moved"

    @property
    def is_dark(self) -> bool:
        return self._is_dark(self.levels)

    @property
    def is_infrared(self) -> bool:
        """Whether a colour camera has switched to grey."""
        return bool(self.balance) and self._is_grey

    @property
    def is_night(self) -> bool:
        return self._has_habits and self.habit.is_night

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
        if "night" in excused and self.habit.is_first_night:
            return "first night"
        if self.aim.is_fixed and self.reading and self.reading.verdict == "unsure":
            return "unfamiliar"
        return "usual" if "usual" in excused else None

    def _excuse(self, alert: str, *, is_pending: bool) -> Excuse | None:
        """Say why an alert's fault is a habit of this camera, if it is."""
        # What began by day did not come with the dusk, though the night itself may hide it.
        if not self._has_habits or (is_pending and not (self.is_dark or self.is_infrared)):
            return None
        if self.habit.has_only_seen_night and not self._may_have_begun_at_night(alert):
            return None
        is_beyond_light = self.reading is not None and self.reading.is_beyond_light
        is_certain = alert == "obscured" and is_beyond_light and self.levels["noise"] < _SOME_NOISE
        # A colour that is lost at once dims the picture, but no night has fallen.
        if alert == "tinted" and self.colour and max(self.colour.under) > _LOST_COLOUR:
            is_certain = self.habit.is_switched
        is_still = self.stillness.is_certain
        if not is_certain and self.habit.comes_with_the_night(alert, is_unchanging=is_still):
            return "night"
        return "usual" if self.habit.is_usual(alert) else None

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
            self.aim.may_be_fixed,
            self.is_astray,
            self.is_dark,
            self.is_night,
            self.is_infrared,
            self.habit.is_blackout,
            self.is_dark and bool(self._excuse("black", is_pending=False)),
            {name: excuse for name, excuse in excuses.items() if excuse},
            has_started_afresh,
        )
        limits = (each for n in alarms for each in ALERTS[n].cut_limits(alarms[n], evidence))
        changed = [each.name for each in limits if self.cuts.excuse(*each)]
        return evidence._replace(changed_by_a_cut=changed) if changed else evidence

    def _track(self, time: float, clock: float | None, seen: Observation) -> bool:
        """Return whether what was normal has been given up."""
        self.time, self.seen, was_fixed = time, seen, self.aim.is_fixed
        is_afresh = self.baseline.learned.size not in (seen.size, (0, 0))
        self._clock, self._has_clock = time if clock is None else clock, clock is not None
        self.cuts.add(time, seen)
        self._recent.add(time, seen.levels)
        if seen.thumbnail:
            self.colour, self.thumbnail = seen.colour, seen.thumbnail
        self.baseline.look(seen.size, self.levels["brightness"], is_infrared=self.is_infrared)
        step = math.inf if self._looked_at is None else time - self._looked_at
        is_due = self.aim.may_be_fixed or (self.aim.kind == "auto" and step >= _MOVING_LOOK_SECONDS)
        self._has_looked = seen.thumbnail is not None and is_due
        if self._has_looked:
            self._step, self._looked_at = step if math.isfinite(step) else 0, time
            is_afresh |= self._look(seen) in ("moved", "moved again")
        return is_afresh or was_fixed > self.aim.is_fixed

    def learn(self, verdict: Verdict) -> Doubt | None:
        """Take what the alerts made of the newest frame, and say why that is in doubt, if it is."""
        excused = verdict.excused
        if self._has_looked:
            by_night = [alert for alert, excuse in excused.items() if excuse == "night"]
            lasting = {*verdict.firing, *excused.keys() - by_night}
            self.habit.note(by_night=by_night, lasting=lasting, is_alarmed=verdict.is_alarmed)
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
        keeps_levels = self.is_astray or (is_impaired and not self.baseline.is_borrowed)
        if not keeps_levels and (not excused or self.baseline.light == "night"):
            self.baseline.learn(self.time, self.levels)
        if self.seen.thumbnail and not (self.is_dark or excused or is_impaired):
            self._learn_colour()
        if self._has_looked and not self.is_dark:
            self.view.learn(self.seen.size, self._lighting, is_accepted=bool(excused))
            # A slate that stands for hours is no sign of a fixed camera.
            is_live = self.stillness.since >= self.time - _STILL_SECONDS
            if is_live and reading and reading.is_as_remembered:
                self.aim.has_held(self._step)

    @property
    def _has_habits(self) -> bool:
        """A channel has none. Nor has a recording, unless it is said to be from a fixed camera."""
        return self.aim.is_fixed or (self.aim.may_be_fixed and self._has_clock)

    @property
    def _is_grey(self) -> bool:
        return bool(self.colour and self.colour.strength < _NO_COLOUR)

    @property
    def _lighting(self) -> Lighting:
        return "day" if not self.is_night else "infrared" if self.is_infrared else "night"

    def _may_have_begun_at_night(self, alert: str) -> bool:
        """What is black or soft from its first frame is far more often dead, or out of focus."""
        is_dead = not self.aim.is_fixed or (
            self.stillness.is_certain and self._step < _STILL_SECONDS
        )
        is_faulty = {"black": is_dead, "blurry": not self._is_grey}.get(alert, False)
        return self._has_clock and not is_faulty

    def _brightness(self, levels: Levels) -> float:
        """What is left beside a cover tells how light it really is."""
        around = self.reading.brightness_around if self.reading and self.aim.is_fixed else None
        return levels["brightness"] if around is None else around

    def _is_dark(self, levels: Levels) -> bool:
        is_dim = self._brightness(levels) < _DARK_BRIGHTNESS
        return levels["noise"] > 1 or (is_dim and levels["detail"] < _DARK_DETAIL)

    def _light(self, levels: Levels) -> Light:
        brightness, is_dark = self._brightness(levels), self._is_dark(levels)
        is_blank = levels["detail"] < BLANK_DETAIL
        is_lit_by_night = self.is_infrared or self.baseline.is_dim(brightness, _DUSK, _USUAL_DAY)
        # Light that shows nothing falls on a cover.
        is_night = is_dark or (is_lit_by_night and not is_blank)
        # At night a lamp that goes out looks like a dark cover, so there darkness counts in full.
        brightness = min(brightness, levels["brightness"]) if is_night else brightness
        is_recognised = self.reading is not None and self.reading.is_recognised
        return Light(brightness, self._is_grey, is_night, is_dark, is_recognised and not is_blank)

    def _look(self, seen: Observation) -> Turn | None:
        assert seen.thumbnail is not None
        habit, self.reading = self.habit, None
        habit.see(self._clock, self._light(seen.levels))
        may_be_new_light = habit.may_be_new_light and seen.levels["detail"] > _DARK_DETAIL
        now = Circumstances(self._lighting, self._has_habits and may_be_new_light)
        self.reading = self.view.read(self._clock, seen.thumbnail, now)
        habit.see(self._clock, self._light(seen.levels))
        turn = self.aim.follow(self._clock, self.reading, seen.size)
        if turn == "moved":
            self._former_baselines = self.baseline.learned
        if turn in ("moved", "moved again"):
            self.baseline = Baseline(Baselines(seen.size))
        elif turn == "put back":
            self.baseline, self.reading = Baseline(self._former_baselines), None
        elif turn == "resized":
            self.reading = None
        return turn

    def _learn_colour(self) -> None:
        if self.colour and not self._is_grey:
            self.balance = usual_colour(self.balance, self.colour.balance, self._step)
