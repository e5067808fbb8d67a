"""What the view says of one picture. The alerts read this, and nothing of how it came about."""

from typing import NamedTuple

import numpy as np

from monitor.measures.shared.arrays import Floats
from monitor.view.comparison import Comparison
from monitor.view.layout import DARK_LEVELS
from monitor.view.verdicts import CAUSES, LARGE_PART, Verdict

# A fault begins when the head gives a clear view less than the first, and ends at the second.
_FAULTY_UNDER, _CLEAR_OVER = 0.12, 0.6
_SURE = 0.9
# Mist burns nothing. With this share of the scenery newly white, the faintness is the sun's.
_SUNLIT_SHARE = 0.1
# Under this many grey levels, a cover cannot be told from a lamp that is off.
_UNLIT_LEVELS = 45


class Reading(NamedTuple):
    verdict: Verdict
    cause: str
    """What hides the view, or would be likeliest to."""
    shift: float | None
    """How far the camera has turned, tilted or zoomed, as a share of its view. Elsewhere is 1."""
    covered: float
    burnt: float
    """The share of the scenery that is burnt white, and normally is not."""
    is_recognised: bool
    """Whether the place is still known by its landmarks."""
    is_beyond_light: bool
    """Whether it has a fault that no change of light could be taken for."""
    is_lost: bool
    """Whether nothing of the place is left, though there is light."""
    crispness: float
    """Its contrast, as a share of that in the nearest look."""
    brightness_around: float | None
    """If a part is hidden: the brightness, from 0 to 1, that the rest says the whole would have."""
    cover_map: Floats
    scenery: Floats
    """How far each cell has structure that lasts."""

    @property
    def is_in_place(self) -> bool:
        return self.is_recognised and self.verdict != "moved"

    @property
    def is_as_remembered(self) -> bool:
        return self.verdict == "clear" and self.is_recognised and 2 * self.covered < LARGE_PART


def reading_of(
    comparison: Comparison, greatest_shift: float, before: Verdict | None, *, is_cut: bool
) -> Reading:
    """`is_cut` says that the view was there a picture ago, and that this one is unlike it."""
    look, hidden, scenery = comparison.look, comparison.hidden, comparison.scenery
    covered = float(hidden.sum()) / max(int(comparison.used.sum()), 1)
    # Weather and seasons take their time. What replaces a scene at once is another scene.
    is_elsewhere = comparison.probabilities["elsewhere"] > _SURE
    is_replaced = (is_cut and comparison.shows_other_things) or (
        is_elsewhere and (is_cut or before == "moved")
    )
    has_moved = is_replaced or comparison.shift >= greatest_shift
    verdict = "moved" if has_moved else _verdict(comparison, covered, before)
    # The head may take it for a lamp that is off. That is for the light to say, on evidence.
    is_gone = look.is_blank and not comparison.recognises() and (is_cut or before == "hidden")
    verdict = "hidden" if is_gone and verdict == "clear" else verdict
    cause, is_recognised = (
        max(CAUSES, key=comparison.probabilities.__getitem__),
        comparison.recognises(),
    )
    newly_burnt = np.maximum(look.burnt - comparison.usually_burnt, 0)
    burnt = float(np.vdot(newly_burnt, scenery) / (scenery.sum() + 1))
    if verdict == "hidden" and cause == "mist" and is_recognised and burnt > _SUNLIT_SHARE:
        verdict = "unsure"
    shift = round(comparison.shift, 4) if is_recognised else None
    if verdict == "moved" and (shift or 0) < greatest_shift:
        shift = 1.0
    is_in_part = verdict == "hidden" and is_recognised and cause in ("cover", "garbled")
    is_lit = np.vdot(hidden, look.light - DARK_LEVELS) > _UNLIT_LEVELS * hidden.sum()
    # Night takes structure away. Lit drops and a garbled picture add their own.
    is_added = cause == "garbled" or (cause == "mist" and comparison.crispness > 1)
    return Reading(
        verdict,
        CAUSES[cause],
        shift,
        0.0 if shift == 1 else covered,
        burnt,
        is_recognised,
        bool(is_in_part and is_lit) or (verdict == "hidden" and is_added),
        not is_recognised and verdict in ("hidden", "moved"),
        comparison.crispness,
        _brightness_around(comparison) if is_in_part else None,
        hidden,
        scenery,
    )


def _verdict(comparison: Comparison, covered: float, before: Verdict | None) -> Verdict:
    odds = comparison.probabilities
    if odds["clear"] > _CLEAR_OVER:
        return "clear"
    if odds["soft"] > comparison.hiding + odds["elsewhere"]:
        return "soft"
    # The more of it seems hidden, the less sure of that the head need be.
    is_faulty = odds["clear"] < max(_FAULTY_UNDER, covered / 2) or before in ("hidden", "moved")
    # Mist comes in degrees, but a cover is there or not, so for that a majority will do.
    is_faulty = is_faulty or min(odds["cover"], covered) > 0.5
    if (is_faulty or comparison.is_unrelated) and not comparison.recognises():
        # A cover that leaves nothing of the view, and has structure all over, is another view.
        elsewhere = odds["elsewhere"] + odds["cover"] * comparison.has_structure
        if 2 * elsewhere > odds["elsewhere"] + comparison.hiding and not comparison.look.is_blank:
            return "moved"
    return "hidden" if is_faulty and (covered > LARGE_PART or before == "hidden") else "unsure"


def _brightness_around(comparison: Comparison) -> float:
    look, nearest = comparison.look, comparison.nearest
    ratio = np.median((look.light / nearest.light)[comparison.landmarks.in_place])
    return float(nearest.light[comparison.used].mean() * ratio - DARK_LEVELS) / 255
