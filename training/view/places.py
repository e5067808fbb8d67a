"""Places to train on: a real camera, a photograph in changing light, or a collage of the two."""

from collections.abc import Callable

import cv2
import numpy as np

from monitor.measures.shared.thumbnail import COLUMNS, HEIGHT, ROWS, WIDTH
from monitor.view.layout import MOST_COMPARED
from training.view import changes
from training.view.footage import SIZE, Scene
from training.view.painter import Painter, Y, blurred, mixed

MOMENTS = MOST_COMPARED + 1
"""How many healthy pictures a place gives. Moment 3 is just before 2, and 4 just before 0."""
Shoot = Callable[[int, np.ndarray], np.ndarray]
"""Gives a place's picture of one moment, through a matrix that says how the camera is aimed."""

_DAY = 86400


def aimed(across: float = 0, down: float = 0, zoom: float = 1, degrees: float = 0) -> np.ndarray:
    matrix = cv2.getRotationMatrix2D(((WIDTH - 1) / 2, (HEIGHT - 1) / 2), degrees, zoom)
    matrix[:, 2] += across * WIDTH, down * HEIGHT
    return np.vstack([matrix, [0, 0, 1]])


def is_lit(picture: np.ndarray) -> bool:
    coarse = cv2.resize(picture, (COLUMNS, ROWS), interpolation=cv2.INTER_AREA)
    return 30 < coarse.mean() < 215 and coarse.std() > 12


class Places:
    def __init__(
        self, paint: Painter, sites: list[list[Scene]], photographs: list[np.ndarray]
    ) -> None:
        self._paint, self._sites, self._photographs = paint, sites, photographs

    def any(self) -> Shoot:
        paint, kind = self._paint, self._paint.rng.random()
        if kind < 0.5:
            shoot, relighting = self.camera(), 0.08
        elif kind < 0.75:
            shoot, relighting = self._still(), 0.4
        else:
            shoot, relighting = self._collage(), 0.2
        lit_for_all = paint.rng.integers(1 << 30) if paint.chance(0.2) else None
        murk_for_all = paint.rng.integers(1 << 30) if paint.chance(0.08) else None
        busy, leafy, crowded = paint.chance(0.3), paint.chance(0.2), paint.chance(0.1)

        def changed(n: int, aim: np.ndarray) -> np.ndarray:
            picture, rng = shoot(n, aim), paint.rng
            if leafy:
                picture = changes.with_rustle(paint, picture)
            if busy and paint.chance(0.6):
                picture = changes.with_traffic(paint, picture)
            if crowded and paint.chance(0.6 if n < 3 else 0.15):
                picture = changes.with_people(paint, picture)
            if lit_for_all is not None and paint.chance(0.8):
                # The same lamps, night after night, so that faults are seen under them too.
                paint.rng = np.random.default_rng(lit_for_all)
                picture, paint.rng = changes.relit(paint, picture), rng
            elif paint.chance(relighting):
                picture = changes.relit(paint, picture)
            if murk_for_all is not None:
                # A lens that was always murky is no news.
                paint.rng = np.random.default_rng(murk_for_all)
                murk = mixed(
                    blurred(picture, paint.between(0, 2)),
                    220 * paint.glow(1),
                    paint.between(0.2, 0.7),
                )
                picture, paint.rng = murk, rng
            return np.clip(picture, 0, 255).astype(np.float32, copy=False)

        return changed

    def _framing(self) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
        """Choose a crop, a mirroring and a tone curve, which make a new camera of an old one."""
        paint = self._paint
        shares = (
            np.array([paint.between(0.55, 1), paint.between(0.55, 1)])
            if paint.chance(0.75)
            else np.ones(2)
        )
        scale = shares * SIZE / (WIDTH, HEIGHT)
        corner = paint.rng.random(2) * (1 - shares) * SIZE
        crop = np.array([[scale[0], 0, corner[0]], [0, scale[1], corner[1]], [0, 0, 1]])
        if paint.chance(0.5):
            crop = crop @ [[-1, 0, WIDTH - 1], [0, 1, 0], [0, 0, 1]]
        if paint.chance(0.1):
            crop = crop @ [[1, 0, 0], [0, -1, HEIGHT - 1], [0, 0, 1]]
        tones = 255 * np.linspace(0, 1, 256, dtype=np.float32) ** paint.scale(0.7, 1.4)
        if paint.chance(0.15):
            tones = mixed(tones, paint.between(30, 160), paint.between(0.2, 0.75))
        softness = paint.pick((0, 0, 0, 0.5, 0.8))

        def frame(source: np.ndarray, aim: np.ndarray) -> np.ndarray:
            flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
            small = cv2.warpAffine(
                source,
                (crop @ aim)[:2],
                (WIDTH, HEIGHT),
                flags=flags,
                borderMode=cv2.BORDER_REFLECT,
            )
            return blurred(cv2.LUT(small, tones), softness)

        return frame

    def camera(self) -> Shoot:
        paint, frame = self._paint, self._framing()
        # A camera with few pictures would soon be known by heart.
        weights = np.array([sum(len(s.times) for s in site) ** 0.35 for site in self._sites])
        scene = paint.pick(self._sites[paint.rng.choice(len(weights), p=weights / weights.sum())])
        first = paint.rng.integers(len(scene.times))
        if not is_lit(scene.pictures[first]) and paint.chance(0.7):
            first = paint.rng.integers(len(scene.times))
        longest = paint.pick((_DAY / 8, _DAY, 3 * _DAY))
        gaps = [0, *(paint.scale(600, longest) * paint.pick((-1, 1)) for _ in range(MOMENTS - 1))]
        moments = [abs(scene.times - scene.times[first] - gap).argmin() for gap in gaps]
        moments[3], moments[4] = max(moments[2] - 1, 0), max(moments[0] - 1, 0)
        return lambda n, aim: frame(scene.pictures[moments[n]], aim)

    def wet(self) -> Shoot:
        """Moments from `MOMENTS` on are through real drops. The others are of like hours."""
        paint, frame = self._paint, self._framing()
        scenes = [scene for site in self._sites for scene in site if scene.wet]
        scene = paint.pick(scenes)
        wet = paint.rng.integers(len(scene.wet.times), size=MOMENTS)
        like = scene.wet.times[wet] + _DAY * paint.rng.integers(-4, 5, MOMENTS)
        dry = abs(scene.times - like[:, None] - paint.rng.normal(0, 3600, (MOMENTS, 1))).argmin(1)
        pictures = [*scene.pictures[dry], *scene.wet.pictures[wet]]
        return lambda n, aim: frame(pictures[n], aim)

    def _still(self) -> Shoot:
        paint, frame = self._paint, self._framing()
        colour = paint.pick(self._photographs)
        return lambda n, aim: frame(
            np.ascontiguousarray(colour[..., paint.pick((0, 1, 1, 1, 2))]), aim
        )

    def _collage(self) -> Shoot:
        """Put one place under another's sky, or beside it, each with its own changes."""
        paint, upper = self._paint, self.camera()
        lower = self.camera() if paint.chance(0.4) else self._still()
        skyline = (
            paint.between(0.3, 0.75) + paint.between(0, 0.1) * paint.clouds(paint.scale(8, 60))[:1]
        )
        mask = blurred((skyline > Y).astype(np.float32), paint.between(0.4, 1.5))
        usual = upper(0, aimed()).mean() + 8

        def shoot(n: int, aim: np.ndarray) -> np.ndarray:
            flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
            turned = cv2.warpAffine(
                mask, aim[:2], (WIDTH, HEIGHT), flags=flags, borderMode=cv2.BORDER_REFLECT
            )
            above = upper(n, aim)
            return mixed(lower(n, aim) * min(float((above.mean() + 8) / usual), 1.3), above, turned)

        return shoot
