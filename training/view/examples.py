"""Examples for the networks: some healthy pictures of one place, and pictures to judge by them."""

from typing import NamedTuple

import cv2
import numpy as np

from monitor.measures.shared.thumbnail import COLUMNS, HEIGHT, ROWS, WIDTH
from monitor.view.layout import VERDICTS, encoder_input
from training.view import changes, faults
from training.view.footage import Scene
from training.view.painter import Painter, blurred, mixed
from training.view.places import MOMENTS, Places, aimed, is_lit

HEALTHY, SPOILED = MOMENTS, 3
"""The pictures of a group. After these comes one from a camera that has been turned."""
JUDGED = 3 + SPOILED + 1

_WEATHER = (*[faults.fog, faults.drops] * 2, *[faults.condensation] * 3, *[faults.rain] * 5)
_FULL = np.ones((HEIGHT, WIDTH), np.float32)


class Group(NamedTuple):
    inputs: np.ndarray
    used: np.ndarray
    judged: np.ndarray
    """Which of the pictures are judged. The fields below have a row for each."""
    remembered: np.ndarray
    """Which of the pictures it is compared with."""
    verdicts: np.ndarray
    hidden: np.ndarray
    counts: np.ndarray
    """0 where not even a person could tell."""
    turn: np.ndarray
    """For each cell of the last picture, where it lies in the healthy ones."""


def _is_as_bright(one: np.ndarray, other: np.ndarray) -> bool:
    return abs(np.log((one.mean() + 8) / (other.mean() + 8))) < 0.45


class Examples:
    def __init__(self, sites: list[list[Scene]], photographs: list[np.ndarray], seed: int) -> None:
        self._paint = Painter(np.random.default_rng(seed), photographs)
        self._places = Places(self._paint, sites, photographs)

    def group(self) -> Group:
        """Pictures 0 to 2 are judged as they are, and are then spoiled."""
        paint, is_wet = self._paint, self._paint.chance(0.04)
        shoot = self._places.wet() if is_wet else self._places.any()
        sway = paint.pick((0, 0.002, 0.008))
        healthy = [shoot(n, aimed(*paint.rng.normal(0, sway, 2))) for n in range(HEALTHY)]
        pictures, rows = list(healthy), []
        for n in range(3):
            rows.append([n, self._memory_for(n), "clear", 0 * _FULL, 1])
        for n in range(SPOILED):
            memory = self._memory_for(n)
            spoiled, mask, verdict = (
                (shoot(MOMENTS + n, aimed()), _FULL, "mist") if is_wet else self._spoil(healthy[n])
            )
            change = float((abs(spoiled - healthy[n]) * mask).sum() / (mask.sum() + 1))
            is_told = self._can_tell(healthy, n, memory) and (verdict == "soft" or change > 7)
            pictures.append(spoiled)
            rows.append(
                [
                    HEALTHY + n,
                    memory,
                    verdict,
                    mask * (verdict not in ("soft", "elsewhere")),
                    is_told,
                ]
            )
        self._remember_a_fault(pictures, rows)
        turn, memory = self._turn(), self._memory_for(0)
        pictures.append(shoot(0, turn))
        rows.append(
            [len(pictures) - 1, memory, "elsewhere", 0 * _FULL, self._can_tell(healthy, 0, memory)]
        )
        return self._finish(pictures, rows, turn)

    def _can_tell(self, healthy: list[np.ndarray], n: int, memory: list[int]) -> bool:
        return is_lit(healthy[n]) and any(_is_as_bright(healthy[n], healthy[m]) for m in memory)

    def _memory_for(self, n: int) -> list[int]:
        others = [m for m in range(HEALTHY) if m != n]
        count = self._paint.pick((1, 2, 3, 4, 5, 5))
        return self._paint.rng.permutation(others)[:count].tolist()

    def _remember_a_fault(self, pictures: list[np.ndarray], rows: list[list]) -> None:
        """Teach that mist which crept into the memory is still mist, and its lifting no fault."""
        paint, (spoiled, memory, verdict, _, is_told) = self._paint, rows[-1]
        if verdict == "mist" and is_told and paint.chance(0.6):
            pictures[HEALTHY - 1] = mixed(pictures[2], pictures[spoiled], paint.between(0.2, 0.6))
            rows[-1][1] = [*{*memory[:3], 3, HEALTHY - 1}]
            rows[-1][4] = _is_as_bright(pictures[2], pictures[3])
            for row in rows[:-1]:
                row[1] = [m for m in row[1] if m != HEALTHY - 1] or [3]
        elif verdict in ("mist", "soft") and paint.chance(0.4):
            rows[1][1] = [spoiled]

    def _turn(self) -> np.ndarray:
        paint, kind = self._paint, self._paint.rng.random()
        angle, size = paint.between(0, 2 * np.pi), paint.scale(0.09, 0.5)
        if kind < 0.7:
            return aimed(size * np.cos(angle), size * np.sin(angle))
        if kind < 0.9:
            return aimed(
                *paint.rng.normal(0, 0.02, 2), paint.between(1.15, 1.35) ** paint.pick((-1, 1))
            )
        return aimed(*paint.rng.normal(0, 0.04, 2), 1, paint.between(8, 16) * paint.pick((-1, 1)))

    def _spoil(self, scene: np.ndarray) -> tuple[np.ndarray, np.ndarray, str]:
        paint, kind = self._paint, self._paint.rng.random()
        share = paint.between(0.38, 0.7) if paint.chance(0.65) else paint.between(0.7, 1.3)
        edge = paint.pick((0, 0, 0.6, paint.scale(1, 6)))
        if kind < 0.17:
            share = paint.between(0.7, 0.88) if paint.chance(0.15) else share
            over, verdict = faults.cloth(paint, scene), "cover"
        elif kind < 0.42:
            share = min(share, 0.75)
            over, verdict = faults.poster(paint, scene), "cover"
        elif kind < 0.48:
            elsewhere = (
                faults.poster(paint, scene)
                if paint.chance(0.5)
                else self._places.camera()(0, aimed())
            )
            if (
                is_lit(elsewhere)
                and cv2.matchTemplate(elsewhere.astype(np.float32), scene, cv2.TM_CCOEFF_NORMED)
                < 0.6
            ):
                return np.clip(elsewhere, 0, 255), _FULL, "elsewhere"
            over, verdict = faults.cloth(paint, scene), "cover"
        elif kind < 0.77:
            fault = paint.pick(_WEATHER)
            share = (
                1 if paint.chance(0.4 if fault in (faults.fog, faults.rain) else 0.15) else share
            )
            over, verdict, edge = fault(paint, scene), "mist", paint.pick((0, 2, 6, 10))
        elif kind < 0.8:
            spoiled, mask = faults.glare(paint, scene)
            return np.clip(spoiled, 0, 255), mask * (mask.mean() > 0.4), "glare"
        elif kind < 0.85:
            spoiled, mask = faults.streaks(paint, scene, share)
            return np.clip(spoiled, 0, 255), mask, "garbled"
        elif kind < 0.91:
            fault = paint.pick((faults.stripes, faults.snow, faults.smear, faults.smear))
            share = 1 if paint.chance(0.5) else share
            over, verdict, edge = fault(paint, scene), "garbled", 0
        else:
            share = 1 if paint.chance(0.65) else share
            over, verdict = blurred(scene, paint.scale(0.9, 3.5)), "soft"
        mask = paint.region(share, edge)
        return np.clip(mixed(scene, over, mask), 0, 255), mask, verdict

    def _mask_for_good(
        self, pictures: list[np.ndarray], rows: list[list], used: np.ndarray
    ) -> list[np.ndarray]:
        paint, mask = self._paint, changes.lasting_mask(self._paint)
        if paint.chance(0.5):
            used *= cv2.resize(mask, (COLUMNS, ROWS), interpolation=cv2.INTER_AREA) < 0.1
        for row in rows:
            was_hidden, row[3] = row[3].any(), row[3] * (1 - mask)
            row[4] = row[4] and (not was_hidden or row[3].sum() > 0.36 * (1 - mask).sum())
        level = paint.pick((0, 0, 0, paint.between(0, 20), 128))
        return [mixed(picture, level, mask) for picture in pictures]

    def _finish(self, pictures: list[np.ndarray], rows: list[list], turn: np.ndarray) -> Group:
        paint, used = self._paint, np.ones((ROWS, COLUMNS), np.float32)
        if paint.chance(0.15):
            top, left = paint.rng.integers((ROWS, COLUMNS))
            used[top : top + paint.rng.integers(2, 7), left : left + paint.rng.integers(3, 14)] = 0
        if paint.chance(0.15):
            np.rot90(used, paint.rng.integers(4))[: paint.rng.integers(1, 4)] = 0
        overlay = np.zeros_like(_FULL)
        if paint.chance(0.4):
            corner = int(paint.between(0, 110)), paint.pick((8, 10, HEIGHT - 4))
            cv2.putText(
                text := overlay.astype(np.uint8),
                "2024-05-17 14:08",
                corner,
                0,
                paint.between(0.2, 0.35),
                255,
            )
            overlay = text.astype(np.float32) / 255
        if paint.chance(0.18):
            pictures = self._mask_for_good(pictures, rows, used)
        noise = paint.scale(0.1, 2.5)
        shown = [mixed(changes.exposed(paint, p, noise), 235, overlay) for p in pictures]
        remembered = np.zeros((JUDGED, len(pictures)), np.float32)
        for row, (_, memory, *_) in zip(remembered, rows, strict=True):
            row[memory] = 1
        judged, _, verdicts, masks, counts = zip(*rows, strict=True)
        hidden = [
            cv2.resize(m, (COLUMNS // 2, ROWS // 2), interpolation=cv2.INTER_AREA) for m in masks
        ]
        y, x = np.mgrid[3.5:HEIGHT:8, 3.5:WIDTH:8]
        places = (np.dstack([x, y, np.ones_like(x)]) @ turn[:2].T - 3.5) / 8
        return Group(
            np.stack([encoder_input(picture.astype(np.float32)) for picture in shown]),
            used,
            np.array(judged),
            remembered,
            np.array([VERDICTS.index(verdict) for verdict in verdicts]),
            np.stack(hidden).astype(np.float32),
            np.array(counts, np.float32),
            places.astype(np.float32),
        )
