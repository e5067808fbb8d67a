"""A stretch of time in which a programme shows something that may be a fault."""

from typing import Any, Literal, NamedTuple

Onset = Literal["breaks in", "hole", "cut", "fade"]
"""It begins or ends within a shot; or it cuts one photograph off, and another follows at once;
or it lies between other cuts; or it is faded into or out of."""
Pictures = tuple[Any, Any]
"""A frame from before it, if there is one, and a frame of it."""


class Spell(NamedTuple):
    start: float
    end: float
    """So far."""
    pictures: Pictures
    cause: str
    onset: Onset = "breaks in"
    value: float | None = None
    sightings: int = 1
    is_graphic: bool = False
    is_artificial: bool = False
    """Whether nothing before a lens could have caused it."""

    @property
    def seconds(self) -> float:
        # Containers round timestamps, some to the millisecond.
        return self.end - self.start + 0.002


class Evidence(NamedTuple):
    """All that a programme's alerts know at one frame: the spells that last, or have just ended."""

    is_live: bool = False
    blur_limit: float | None = None
    sound_gone_since: float | None = None
    is_starved: bool = False
    """Whether the last look found too few bits."""
    black: Spell | None = None
    freeze: Spell | None = None
    softness: Spell | None = None
    errors: Spell | None = None
    corruption: Spell | None = None
    combing: Spell | None = None
    stutter: Spell | None = None
    flashing: Spell | None = None
    starvation: Spell | None = None
    silence: Spell | None = None

    @property
    def has_a_spell(self) -> bool:
        return any(self[4:])


class Limits(NamedTuple):
    """The configured thresholds at which spells begin."""

    black: float
    blur: float | None
    blur_ratio: float
    quality: float
    silence: float
    expects_sound: bool


class Sightings:
    """Joins the sightings of something that comes and goes into one spell."""

    def __init__(self, bridge: float) -> None:
        """Sightings that are more than `bridge` seconds apart belong to different spells."""
        self.spell: Spell | None = None
        self._bridge = bridge
        self._strength = self._missed = 0.0

    def add(self, seen: Spell, strength: float = 0.0) -> None:
        """The strongest sighting gives the spell its picture and its value."""
        known, self._missed = self.spell, 0.0
        if known is None:
            self.spell, self._strength = seen, strength
            return
        if strength > self._strength:
            known = known._replace(pictures=(known.pictures[0], seen.pictures[1]), value=seen.value)
            self._strength = strength
        self.spell = known._replace(end=seen.end, sightings=known.sightings + 1)

    def miss(self, seconds: float) -> None:
        """Count time in which it could have been seen, and was not."""
        self._missed += seconds
        if self._missed > self._bridge:
            self.spell = None
