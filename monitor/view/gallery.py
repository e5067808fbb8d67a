"""The normal looks of one view: few, and as unlike each other as they can be."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.view.look import Look, likeness
from monitor.view.verdicts import Lighting

MOST_LOOKS = 10

# Until it has seen this much, whatever it is shown is normal.
_FEWEST_PICTURES, _FEWEST_SECONDS = 5, 12
# A picture that is this like a remembered one adds nothing.
_SAME = 0.95
_AS_BRIGHT_SHARE = 0.8
# A busy scene must not push the other hours of the day out.
_SECONDS_BETWEEN_LOOKS = 300
# A look of this age gives way as readily as one that has a twin.
_STALE_SECONDS = 10 * 86400


@dataclass(frozen=True)
class Gallery:
    """It is replaced, never changed, so any thread may read or store it."""

    looks: tuple[Look, ...] = ()
    """The oldest is first."""
    pictures: int = 0
    """How many it has learned from, until it is ready."""
    is_ready: bool = False

    def of(self, lighting: Lighting) -> tuple[Look, ...]:
        return tuple(look for look in self.looks if look.lighting == lighting)

    def vouching_for(self, look: Look) -> tuple[Look, ...]:
        """By day, what was learned at night vouches for nothing. Nor does a box that is gone."""
        looks = self.looks if look.lighting == "night" else self.of(look.lighting) or self.looks
        return tuple(each for each in looks if each.covers(look)) or looks

    def after(self, look: Look, *, at_once: bool = False) -> "Gallery":
        """Return it with a healthy picture learned. `at_once` is for one that must not be lost."""
        if not self.is_ready:
            seconds = look.taken - self.looks[0].taken if self.looks else 0
            is_ready = self.pictures + 1 >= _FEWEST_PICTURES and abs(seconds) >= _FEWEST_SECONDS
            return Gallery(self._with(look), self.pictures + 1, is_ready)
        is_due = abs(look.taken - self.looks[-1].taken) >= _SECONDS_BETWEEN_LOOKS
        has_room = len(self.looks) < MOST_LOOKS / 2
        return replace(self, looks=self._with(look)) if at_once or is_due or has_room else self

    def fewer(self, count: int) -> "Gallery":
        looks = self.looks
        while len(looks) > count:
            looks = _without_the_least_useful(looks)
        return replace(self, looks=looks)

    def _with(self, look: Look) -> tuple[Look, ...]:
        peers = (other for other in self.of(look.lighting) if other.covers(look))
        if any(likeness(look, other) > _SAME for other in peers):
            return self.looks
        looks = (*self.looks, look)
        if look.lighting == "day" and not self.of("day"):
            looks = tuple(_in_view_of_the_day(each, look) for each in looks)
        return _without_the_least_useful(looks) if len(looks) > MOST_LOOKS else looks


def _in_view_of_the_day(look: Look, first_day: Look) -> Look:
    """Until a day is seen, night is a guess. What was about as bright as the day was day."""
    was_day = (
        look.lighting == "night" and look.light.mean() > _AS_BRIGHT_SHARE * first_day.light.mean()
    )
    return replace(look, lighting="day") if was_day else look


def _without_the_least_useful(looks: tuple[Look, ...]) -> tuple[Look, ...]:
    """Drop the look that is most like another of its kind, or stalest. The newest always stays."""
    places = np.stack([look.places.ravel() for look in looks])
    kinds = np.array([look.lighting for look in looks])
    cosines = places @ places.T / len(looks[0].places) * (kinds == kinds[:, None])
    cosines *= [[other.covers(look) for other in looks] for look in looks]
    np.fill_diagonal(cosines, 0)
    ages = np.array([looks[-1].taken - look.taken for look in looks]) / _STALE_SECONDS
    # Dusk gives many looks, all unlike each other, and they would leave no room for the day's.
    is_surplus = (kinds != "day") * (2 * np.count_nonzero(kinds != "day") >= len(looks))
    dropped = int((cosines.max(axis=1) + ages + is_surplus)[:-1].argmax())
    return looks[:dropped] + looks[dropped + 1 :]
