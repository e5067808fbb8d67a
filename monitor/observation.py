"""What the built-in alerts need to know about a frame."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from monitor.measures.blur import BlurEstimate, read
from monitor.measures.brightness import brightness
from monitor.measures.burnt import burnt
from monitor.measures.shared.area import SIDES
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.bars import content_box
from monitor.measures.shared.circle import circle_of, within
from monitor.measures.shared.grain import Grain, grain_of
from monitor.measures.shared.picture import Picture
from monitor.measures.shared.thumbnail import COLUMNS, ROWS, Thumbnail, thumbnail_of
from monitor.measures.shared.tile_statistics import MEAN
from monitor.measures.shared.tiles import tiles_of
from monitor.measures.tint import Colour, colour_of

# Less than half, as a tile sees past its own edges.
_SIDE_SHARE = 0.4
_LEAST_SIDE_WEIGHT = 0.08
_STRONGEST_SHARE = 0.15
# `noise` is past 1 where the grain is strong, and stronger than the scene's own texture.
_DROWNING, _STRONG_GRAIN = 1.0, 6.0
# Added to the brightness, from 0 to 1, so that a black picture has no endless relative contrast.
_DARK_OFFSET = 0.08
_UNCHANGED_LEVELS = 4
# Two pictures show one view if this share of their cells is unchanged, or they correlate so well.
_SAME_VIEW = 0.6


class Heat(NamedTuple):
    """Each tile's blur and contrast, and the share of the picture that bars take on each side."""

    sigmas: Floats
    contrasts: Floats
    bars: tuple[float, float]


def heat_of(picture: Picture) -> Heat | None:
    if (reading := picture.shared(read)) is None:
        return None
    box, (height, width) = picture.shared(content_box), picture.luma.shape
    return Heat(reading.sigma_map, reading.contrast_map, (box.left / width, box.top / height))


@dataclass(frozen=True)
class Observation:
    size: tuple[int, int]
    keyframe: bool
    levels: dict[str, float]
    """detail, brightness, contrast, texture, grain, noise, burnt; perhaps blur, SIDES, quality,
    and last_encode, which is the quality of the stream's own encode alone."""
    layout: Floats
    """Each tile's mean."""
    grain: Grain
    colour: Colour | None = None
    thumbnail: Thumbnail | None = None
    """Only some frames have these two, as a view changes slowly."""
    quantiser: float | None = None
    heat: Heat | None = None
    is_snapshot: bool = False
    """Whether it was asked for by itself, and so may be the picture that was given last time."""

    def is_same_view(self, other: "Observation") -> bool:
        """Most of it has not changed, or it has the same pattern in another light."""
        if self.size != other.size or self.layout.shape != other.layout.shape:
            return False
        unchanged = np.count_nonzero(abs(self.layout - other.layout) < _UNCHANGED_LEVELS)
        ours, theirs = self.layout - self.layout.mean(), other.layout - other.layout.mean()
        correlation = ours @ theirs / np.sqrt((ours @ ours) * (theirs @ theirs) + 1e-3)
        return bool(unchanged > _SAME_VIEW * len(ours) or correlation > _SAME_VIEW)


def observe(picture: Picture, *, keyframe: bool, closely: bool = True) -> Observation | None:
    """Return None for a picture that is tiny, or wholly ignored."""
    tiles, reading = picture.shared(tiles_of), picture.shared(read)
    grain, light = grain_of(picture), picture.shared(brightness)
    if tiles is None or reading is None or grain is None or light is None:
        return None
    height, width = picture.luma.shape
    if radius := picture.shared(circle_of):
        light /= float(within((ROWS, COLUMNS), (height, width), radius).mean())
    contrast = np.sort(reading.contrast_map[tiles.kept])
    strongest = contrast[-1 - int(_STRONGEST_SHARE * len(contrast)) :]
    middling = contrast[len(contrast) // 3 : 3 * len(contrast) // 4 + 1]
    # Dusk lowers contrast and brightness alike. Fog and covers lower contrast alone.
    scale = (picture.white - picture.black) * (light + _DARK_OFFSET)
    levels = {
        "detail": reading.detail,
        "brightness": light,
        "contrast": float(strongest.sum()) / len(strongest) / scale,
        "texture": float(middling.sum()) / len(middling) / scale,
        "grain": grain.level,
        "burnt": picture.shared(burnt) or 0.0,
    }
    levels["noise"] = grain.level / max(levels["texture"] * scale * _DROWNING, _STRONG_GRAIN)
    if reading.sigma is not None:
        levels |= {"blur": reading.sigma} | _blur_of_sides(reading)
    levels |= {
        n: value for n in ("quality", "last_encode") if (value := picture.given.get(n)) is not None
    }
    layout = tiles.statistics[:, -1, MEAN].copy()
    colour, small = (picture.shared(colour_of), thumbnail_of(picture)) if closely else (None, None)
    coding, heat = picture.given.get("quantiser"), heat_of(picture)
    return Observation(
        (width, height), keyframe, levels, layout, grain, colour, small, coding, heat
    )


def _blur_of_sides(reading: BlurEstimate) -> dict[str, float]:
    """Average so that the sharpest tiles with something to see count most."""
    weights = np.fmin(np.fmax(reading.contrast_map.ravel() - 0.5, 0), 3) / 3
    sharpness = np.fmax(reading.sigma_map.ravel() ** -2, 0)
    masks = _side_masks(*reading.sigma_map.shape)
    seen, sharp = (masks @ weights).tolist(), (masks @ (weights * sharpness)).tolist()
    return {
        side: (weight / total) ** 0.5
        for side, weight, total in zip(SIDES, seen, sharp, strict=True)
        if weight > _LEAST_SIDE_WEIGHT
    }


@lru_cache(maxsize=64)
def _side_masks(rows: int, columns: int) -> Floats:
    y, x = np.meshgrid(*((np.arange(n) + 0.5) / n for n in (rows, columns)), indexing="ij")
    masks = np.reshape([place < _SIDE_SHARE for place in (x, 1 - x, y, 1 - y)], (len(SIDES), -1))
    return np.asarray(masks / np.maximum(masks.sum(axis=1, keepdims=True), 1), np.float32)
