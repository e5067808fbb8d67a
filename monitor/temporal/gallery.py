"""The normal looks of one view: few, and each an average, in which clouds and shadows fade."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monitor.measures.alignment import CELL, cell_means, cell_products
from monitor.measures.arrays import Floats
from monitor.measures.look import BURNT, EDGES, LIGHT, SLOPE

MOST_LOOKS = 10

_FOLLOWING_SECONDS = 3 * 3600.0
_FEWEST_PICTURES, _FEWEST_SECONDS = 5, 12.0


@dataclass(frozen=True, eq=False)
class Seen:
    """One picture's look, or an average of them. But for `edges`, each array has a value a cell."""

    edges: Floats
    light: Floats
    slope: Floats
    burnt: Floats
    colourfulness: float
    grain: float
    seconds: float = 0.0
    """How much time it stands for."""
    last_seen: float = 0.0

    @classmethod
    def of(cls, layers: Floats, colourfulness: float, grain: float) -> "Seen":
        cells = cell_means(layers)
        edges = layers[EDGES].copy()
        return cls(edges, cells[LIGHT], cells[SLOPE], cells[BURNT], colourfulness, grain)

    @cached_property
    def energy(self) -> Floats:
        return cell_products(self.edges, self.edges)

    @cached_property
    def brightness(self) -> float:
        return float(self.light.mean())

    def towards(self, other: "Seen", share: float, cell_shares: Floats) -> "Seen":
        fine_shares = cell_shares.repeat(CELL, 0).repeat(CELL, 1)
        return replace(
            self,
            edges=self.edges + fine_shares * (other.edges - self.edges),
            light=self.light + cell_shares * (other.light - self.light),
            slope=self.slope + cell_shares * (other.slope - self.slope),
            burnt=self.burnt + cell_shares * (other.burnt - self.burnt),
            colourfulness=self.colourfulness + share * (other.colourfulness - self.colourfulness),
            grain=self.grain + share * (other.grain - self.grain),
        )


@dataclass(frozen=True)
class Gallery:
    """It is replaced, never changed, so any thread may read or store it."""

    looks: tuple[Seen, ...] = ()
    pictures: int = 0
    latest: Seen | None = None
    """The last picture that it learned."""
    familiar: int = 0
    """How many pictures running showed nothing new. In a scene that keeps changing, few do."""

    @property
    def is_ready(self) -> bool:
        seconds = sum(look.seconds for look in self.looks)
        return self.pictures >= _FEWEST_PICTURES and seconds >= _FEWEST_SECONDS

    @cached_property
    def usual(self) -> Seen:
        """The average of the looks. What stands out in it is there in any light."""
        if len(self.looks) == 1:
            return self.looks[0]
        weights = np.array([look.seconds for look in self.looks], np.float32)
        weights /= weights.sum()
        arrays = (
            sum(
                weight * getattr(look, name)
                for weight, look in zip(weights, self.looks, strict=True)
            )
            for name in ("edges", "light", "slope", "burnt", "colourfulness", "grain")
        )
        return Seen(*arrays)  # type: ignore[arg-type]

    @cached_property
    def by_day(self) -> Seen:
        """The look that has brought it the most light."""
        return max(self.looks, key=lambda look: look.seconds * look.brightness)

    @staticmethod
    def begun_with(seen: Seen, clock: float, step: float) -> "Gallery":
        return Gallery((replace(seen, seconds=step, last_seen=clock),), 1)

    def after(
        self, seen: Seen, nearest: Seen, doubted: Floats, clock: float, step: float, *, is_new: bool
    ) -> "Gallery":
        """Return it with a healthy picture learned, into the nearest look or as a new one.

        `doubted` cells change only over hours, or a fault could creep in a little at a time.
        """
        others = [look for look in self.looks if is_new or look is not nearest]
        if len(others) == MOST_LOOKS:
            # One that was seen briefly and long ago is of least use.
            others.remove(
                min(others, key=lambda look: look.seconds / (clock - look.last_seen + 3600))
            )
        seconds = step if is_new else nearest.seconds + step
        share, slow_share = step / min(seconds, _FOLLOWING_SECONDS), step / _FOLLOWING_SECONDS
        cell_shares = np.float32(share) + doubted * np.float32(slow_share - share)
        learned = replace(
            nearest.towards(seen, share, cell_shares), seconds=seconds, last_seen=clock
        )
        return Gallery((*others, learned), self.pictures + 1, seen, self.familiar)
