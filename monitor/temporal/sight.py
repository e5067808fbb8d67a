"""All that the picture alerts know: the newest frame, the last few seconds, and what is normal."""

from monitor.measures.area import SIDES
from monitor.measures.look import SAMPLES_ACROSS
from monitor.measures.observation import Observation
from monitor.measures.tint import Colour
from monitor.temporal.baseline import SHARP_SIGMA, Baseline, Baselines, Levels
from monitor.temporal.cuts import Cuts
from monitor.temporal.fixity import Fixity, ViewKind
from monitor.temporal.learned import Learned
from monitor.temporal.nights import Nights
from monitor.temporal.recent import Recent
from monitor.temporal.scenery import blur_of_scenery, has_scenery
from monitor.temporal.stillness import Stillness
from monitor.temporal.view import ACCEPTED_AFTER_SECONDS, Conditions, Reading, View

_NEAR = 1.3
_DARK_BRIGHTNESS, _DARK_DETAIL = 0.25, 0.3
_MUCH_UNLIT, _MOSTLY_UNLIT = 0.3, 0.8
_SOFTER = 1.7
_NO_COLOUR = 0.012
_NEARLY = 0.8
# In a look's samples.
_GROSS_BLUR = 2.5
_COLOUR_SECONDS = 3600.0
_RESTLESS_SECONDS = 1800.0
_RESTLESS_MOVES = 3
_LOOKS_TO_BE_BACK = 2


class Sight:
    """`time` is on the frames' clock. `clock` is Unix time, for what outlasts a restart."""

    seen: Observation

    def __init__(self, learned: Learned, kind: ViewKind, greatest_shift: float) -> None:
        self.time = self._clock = 0.0
        self.baseline = Baseline(learned.baselines)
        self.cuts = Cuts()
        self.stillness = Stillness()
        self.view = View(learned.view)
        self.reading: Reading | None = None
        self.colour: Colour | None = None
        self.balance = learned.balance
        self._kind, self._greatest_shift = kind, greatest_shift
        self._fixity = learned.fixity
        self._former_baselines = learned.former_baselines
        self._nights = Nights(learned.dark_hours)
        self._recent = Recent()
        self._looked_at: float | None = None
        self._levels_of_look: Levels = {}
        self._step = 0.0
        self._moves: list[float] = []
        self._looks_back = 0
        self._is_behind_a_dark_cover = False

    @property
    def learned(self) -> Learned:
        return Learned(
            self.baseline.learned,
            self._former_baselines,
            self.view.memory,
            self._fixity,
            self._nights.hours,
            self.balance,
        )

    @property
    def levels(self) -> Levels:
        return self._recent.levels

    @property
    def figures(self) -> dict[str, float | None]:
        """The measures that rest on the remembered view."""
        reading = self.reading if self.is_fixed else None
        if reading is None:
            return {"covered": None, "shift": None}
        if reading.is_garbage:
            return {"covered": 1.0, "shift": None}
        shift = self.view.former_shift if self.view.memory.former else reading.shift
        return {"covered": reading.covered, "shift": shift}

    @property
    def is_fixed(self) -> bool:
        return self._fixity.is_fixed(self._kind)

    @property
    def may_be_fixed(self) -> bool:
        return self._fixity.may_be_fixed(self._kind)

    @property
    def is_noise(self) -> bool:
        """Whether noise has drowned the scene, as when a camera turns its gain up in the dark."""
        return self.levels["noise"] > 1

    @property
    def is_dark(self) -> bool:
        """Whether there is too little light to see by."""
        return self.is_noise or (self._shows_little and not self._is_behind_a_dark_cover)

    @property
    def _shows_little(self) -> bool:
        return self.levels["brightness"] < _DARK_BRIGHTNESS and self.levels["detail"] < _DARK_DETAIL

    @property
    def is_blind(self) -> bool:
        """Whether it is dark, or nearly all that is remembered of the view lies in the dark."""
        return self.is_dark or (self.reading is not None and self.reading.unlit > _MOSTLY_UNLIT)

    @property
    def is_infrared(self) -> bool:
        """Whether a colour camera has switched to grey."""
        return bool(self.balance and self.colour and self.colour.strength < _NO_COLOUR)

    @property
    def is_usual_night(self) -> bool:
        """Whether it is blind, as it is at this hour of each day. Nothing can be judged then."""
        return self.is_blind and self.may_be_fixed and self._nights.is_usually_blind(self._clock)

    @property
    def is_new_night(self) -> bool:
        """Whether infrared is on at its usual hour, and has never yet shown a picture to keep.

        However murky that picture is, it is what this camera's nights are like.
        """
        looks = self.view.memory.gallery.looks
        is_known = any(look.colourfulness < _NO_COLOUR and look.seconds > 3600 for look in looks)
        return self.is_infrared and self.is_night_time and not is_known

    @property
    def is_near_normal(self) -> bool:
        """Whether the newest frame is fit to keep as the picture of health."""
        levels, normal = self.seen.levels, self.baseline.normal or self.levels
        blurs = normal.keys() & {"blur", *SIDES}
        reading = self.reading if self.is_fixed else None
        return (
            "blur" in levels
            and not self.is_dark
            and not (reading and max(reading.covered, reading.burnt, 2 * reading.shift) > 0.15)
            and all(levels.get(name, 0) < _NEAR * max(normal[name], SHARP_SIGMA) for name in blurs)
            and all(levels[n] * _NEAR > normal.get(n, 0) for n in ("contrast", "brightness"))
        )

    @property
    def is_unsure(self) -> bool:
        """Whether normal is still being learned, or a stillness or a cut may yet prove a fault."""
        is_unready = self.is_fixed and not self.view.memory.gallery.is_ready
        is_fresh = 0 < self.time - self.stillness.since < 20 or self.time - self.cuts.excused_at < 6
        return not self.is_dark and (not self.baseline.normal or is_unready or is_fresh)

    def add(self, time: float, clock: float, seen: Observation) -> None:
        self.time, self._clock, self.seen = time, clock, seen
        self.cuts.add(time, seen)
        self._recent.add(time, seen.levels)
        if seen.look:
            self._step = 0 if self._looked_at is None else time - self._looked_at
            self._looked_at, self.colour, self._levels_of_look = time, seen.colour, seen.levels
        self.baseline.look(seen.size, self.levels["brightness"], is_infrared=self.is_infrared)
        if seen.look:
            self._look(seen)

    def is_soft_by_nature(self, side: str, limit: float) -> bool:
        """Tell whether a side passes a limit of blur only by its sky or its water."""
        gallery, heat = self.view.memory.gallery, self.seen.heat
        if not (self.may_be_fixed and gallery.is_ready and heat):
            return False
        is_bare = self.is_fixed and not has_scenery(gallery, side)
        return is_bare or blur_of_scenery(gallery, heat, side) < _NEARLY * limit

    def belies_blur(self, side: str | None) -> bool:
        """Tell whether the last look read a blur that would wipe out scenery plainly there."""
        sigma = self._levels_of_look.get(side or "blur", 0)
        is_gross = sigma > _GROSS_BLUR * self.seen.size[0] / SAMPLES_ACROSS
        return is_gross and self.is_fixed and self.reading is not None and self.view.is_crisp(side)

    def learn(self) -> None:
        """Take the present for normal."""
        if self.is_noise or self.is_usual_night:
            return
        astray = self.is_fixed and self.reading and self.reading.shift >= self._greatest_shift
        if not astray:
            self.baseline.learn(self.time, self.levels)
        if self.seen.look and not self.is_dark:
            self.view.learn()
            self._learn_colour()
            if self.reading and self.reading.shift < self._greatest_shift:
                # A slate that stands for hours is no sign of a fixed camera.
                is_live = self.stillness.since >= self.time - 60
                self._fixity = self._fixity.after(self._step * is_live)

    @property
    def is_night_time(self) -> bool:
        return self.may_be_fixed and self._nights.is_usual(self._clock)

    def _look(self, seen: Observation) -> None:
        view, self.reading = self.view, None
        if self._kind == "moving":
            return
        self._is_behind_a_dark_cover = (
            self.is_fixed and self._shows_little and view.shows_daylight(seen)
        )
        if not self.is_dark:
            usual_blur = self.baseline.normal.get("blur", SHARP_SIGMA)
            is_soft = seen.levels.get("blur", 99) > max(_SOFTER * usual_blur, SHARP_SIGMA)
            conditions = Conditions(
                is_soft, self.is_night_time, self._greatest_shift, self.is_new_night
            )
            self.reading = view.read(self._clock, seen, conditions)
            self._follow_moves(seen)
        reading = self.reading
        is_dim = reading is not None and (reading.is_dim or reading.unlit > _MUCH_UNLIT)
        self._nights.add(self._clock, is_dark=is_dim or self.is_infrared, is_blind=self.is_blind)

    def _follow_moves(self, seen: Observation) -> None:
        view, reading = self.view, self.reading
        astray = reading is not None and reading.shift >= self._greatest_shift
        if view.memory.former:
            may_be_back = astray or reading is None
            is_back = may_be_back and view.is_put_back(seen, self._greatest_shift)
            self._looks_back = self._looks_back + 1 if is_back else 0
            if self._looks_back >= _LOOKS_TO_BE_BACK:
                view.put_back()
                self.baseline, self.reading = Baseline(self._former_baselines), None
                return
            if self._clock - view.memory.moved_at > ACCEPTED_AFTER_SECONDS:
                view.accept()
        if not self.is_fixed and view.has_lost_its_place:
            self._fixity = Fixity(has_moved=True)
            view.start_again(keep_former=False)
        elif astray and seen.size != view.memory.size:
            # Another size may be another crop of the sensor, which somebody chose.
            self.reading = None
            if view.has_settled_elsewhere:
                view.start_again(keep_former=False)
        elif view.has_settled_elsewhere:
            self._settle()

    def _settle(self) -> None:
        recent = [at for at in self._moves if self._clock - at < _RESTLESS_SECONDS]
        self._moves = [*recent, self._clock]
        if self._kind == "auto" and len(self._moves) >= _RESTLESS_MOVES:
            self._fixity = Fixity(has_moved=True)
        if not self.view.memory.former:
            self._former_baselines = self.baseline.learned
        self.view.start_again(keep_former=self.is_fixed)
        self.baseline = Baseline(Baselines(self.seen.size))

    def _learn_colour(self) -> None:
        if self.colour and self.colour.strength > 0.02:
            share = min(self._step, 600) / _COLOUR_SECONDS
            now, usual = self.colour.balance, self.balance or self.colour.balance
            red, blue = (
                then + share * (value - then) for value, then in zip(now, usual, strict=True)
            )
            self.balance = red, blue
