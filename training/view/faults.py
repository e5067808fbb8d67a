"""What hides a view. Each takes a picture, and returns it with the fault all over it."""

import cv2
import numpy as np

from monitor.measures.shared.thumbnail import HEIGHT, WIDTH
from training.view.painter import Painter, X, Y, blurred, mixed

_SIZE = (WIDTH, HEIGHT)


def cloth(paint: Painter, scene: np.ndarray) -> np.ndarray:
    level = paint.pick((paint.between(0, 40), paint.between(20, 250), float(scene.mean())))
    folds = paint.scale(0.005, 0.2) * paint.clouds(paint.scale(15, 120))
    weave = paint.scale(0.01, 0.12) * paint.clouds(paint.scale(1, 5)) * paint.chance(0.25)
    lamp = paint.between(0, 1) * (paint.glow(1) - 0.5) * paint.chance(0.25)
    return level * (1 + folds + weave + lamp)


def poster(paint: Painter, scene: np.ndarray) -> np.ndarray:
    if paint.chance(0.3):
        # The scene's own stuff, in the wrong place, can only be told by its likeness.
        offsets = paint.rng.integers(-12, 12), paint.rng.integers(WIDTH // 5, 4 * WIDTH // 5)
        return np.roll(scene[:, ::-1], offsets, (0, 1))
    picture = blurred(paint.photograph(), paint.between(0.5, 3) * paint.chance(0.2))
    return picture * float(scene.mean() / (picture.mean() + 1)) if paint.chance(0.6) else picture


def _veil_level(paint: Painter, scene: np.ndarray) -> float:
    return (
        min(float(scene.mean()) * paint.between(0.8, 1.5), 230)
        if paint.chance(0.6)
        else paint.between(130, 220)
    )


def fog(paint: Painter, scene: np.ndarray) -> np.ndarray:
    return mixed(scene, _veil_level(paint, scene), paint.between(0.52, 0.92))


def condensation(paint: Painter, scene: np.ndarray) -> np.ndarray:
    veil = _veil_level(paint, scene) * (
        1 + paint.between(0, 0.06) * paint.clouds(paint.scale(2, 60))
    )
    return mixed(blurred(scene, paint.scale(1, 7)), veil, paint.between(0.3, 0.8))


def drops(paint: Painter, scene: np.ndarray) -> np.ndarray:
    """Water or bubble wrap: small lenses, each with a highlight, in rows or strewn about."""
    pitch, height = paint.scale(5, 28), np.zeros((HEIGHT, WIDTH), np.float32)
    disorder = paint.pick((0.04, 0.5))
    for row, y in enumerate(np.arange(0, HEIGHT + pitch, pitch * 0.87)):
        xs = np.arange(pitch * (row % 2 - 1) / 2, WIDTH + pitch, pitch)
        for x, (dx, dy, size) in zip(xs, paint.rng.normal(0, disorder, (len(xs), 3)), strict=True):
            radius = max(round(pitch * 0.38 * (1 - abs(size))), 1)
            cv2.circle(height, (round(x + dx * pitch), round(y + dy * pitch)), radius, 1, -1)
    height = blurred(height, pitch / paint.between(6, 16))
    across, down = cv2.Sobel(height, -1, 1, 0), cv2.Sobel(height, -1, 0, 1)
    reach = paint.between(0, 8)
    behind = blurred(scene, paint.scale(1.2, 6))
    bent = cv2.remap(
        behind,
        X * WIDTH + reach * across,
        Y * HEIGHT + reach * down,
        cv2.INTER_LINEAR,
        borderMode=cv2.BORDER_REFLECT,
    )
    shine = paint.pick((height, abs(across) + abs(down), across + down, np.maximum(down, 0)))
    shine = shine / (shine.std() + 1e-3) * paint.scale(4, 35)
    return mixed(bent, _veil_level(paint, scene), paint.between(0.1, 0.7)) + shine


def rain(paint: Painter, scene: np.ndarray) -> np.ndarray:
    """Drops with clear glass between them. Each shows the scene small, soft and upside down."""
    radius, shape = paint.scale(2, 8), paint.scale(0.6, 2.6)
    count = int(paint.scale(0.25, 1.2) * scene.size / (3.1 * radius**2))
    lenses = np.zeros((HEIGHT, WIDTH, 3), np.float32)
    for x, y, size, angle in paint.rng.random((min(count, 900), 4)).tolist():
        reach = radius * (0.5 + size)
        axes = max(round(reach * shape**0.5), 1), max(round(reach / shape**0.5), 1)
        centre = round(x * WIDTH), round(y * HEIGHT)
        cv2.ellipse(lenses, centre, axes, 50 * angle - 25, 0, 360, (*centre, 1), -1)
    xs, ys, wet = cv2.split(lenses)
    power, soft = paint.scale(12, 120) / radius, paint.between(0.4, 0.3 + radius / 4)
    across, down = (at - power * (place - at) for at, place in ((xs, X * WIDTH), (ys, Y * HEIGHT)))
    behind = blurred(scene, paint.between(1, 4))
    seen = cv2.remap(behind, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
    if scene.mean() < 80 and paint.chance(0.6):
        # By night each drop is a disc of the light near it.
        glow = blurred(scene, paint.between(10, 30)) + paint.between(0, 25)
        glow *= np.exp(paint.between(0.3, 0.7) * paint.noise())
        lit = cv2.remap(glow, xs, ys, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REFLECT)
        seen, soft = 0.7 * behind + lit * paint.between(0.4, 1.1), 0.7
    share = blurred(wet, soft) + 1e-3
    seen = blurred(seen * wet, soft) / share
    return mixed(blurred(scene, paint.between(0, 0.7)), seen, share * paint.between(0.7, 1))


def glare(paint: Painter, scene: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A torch, or infrared thrown back by a web or a wall. Return where it dazzles, too."""
    glow = paint.glow(paint.between(0.6, 1.3))
    veil = np.clip(glow * paint.between(1.6, 3), 0, 0.97)
    dimmed = scene * paint.between(0.3, 0.9)
    return mixed(dimmed, 150 + paint.between(100, 250) * glow, veil), (veil > 0.55).astype(
        np.float32
    )


def streaks(paint: Painter, scene: np.ndarray, share: float) -> tuple[np.ndarray, np.ndarray]:
    """A decoder that has lost the rest of a picture repeats its last row."""
    row = max(int(HEIGHT * (1 - share)), 0)
    spoiled, mask = scene.copy(), np.zeros_like(scene)
    spoiled[row:], mask[row:] = blurred(scene[max(row - 1, 0)][None], paint.between(0, 1)), 1
    if paint.chance(0.3):
        spoiled[row:] += paint.between(0, 25) * paint.clouds(paint.scale(1, 6))[0]
    return spoiled, mask


def stripes(paint: Painter, scene: np.ndarray) -> np.ndarray:
    along = paint.pick((X, Y, Y, X + Y * paint.between(-1, 1)))
    wave = np.sin(along * paint.scale(25, 250) + paint.between(0, 6))
    uneven = paint.clouds(paint.scale(1, 6))
    pattern = paint.pick((wave, np.sign(wave), uneven[:1] + 0 * X, uneven[:, :1] + 0 * X))
    return mixed(scene, 128 + paint.between(40, 110) * pattern, paint.between(0.6, 1))


def snow(paint: Painter, scene: np.ndarray) -> np.ndarray:
    flakes = paint.clouds(paint.scale(1, 2.5)) if paint.chance(0.4) else paint.noise()
    return mixed(
        scene, paint.between(105, 160) + paint.scale(7, 70) * flakes, paint.between(0.88, 1)
    )


def smear(paint: Painter, scene: np.ndarray) -> np.ndarray:
    """Blocks that are random, or dragged from elsewhere, or grey with the traces of edges."""
    side = paint.scale(2, 12)

    def blocks() -> np.ndarray:
        coarse = paint.noise()[: int(HEIGHT / side), : int(WIDTH / side)]
        return cv2.resize(coarse, _SIZE, interpolation=cv2.INTER_NEAREST)

    kind = paint.rng.random()
    if kind < 0.35:
        return mixed(scene, 128 + paint.between(25, 70) * blocks(), paint.between(0.7, 1))
    if kind < 0.8:
        reach = paint.between(8, 40)
        across, down = X * WIDTH + reach * blocks(), Y * HEIGHT + reach * blocks()
        return (
            cv2.remap(scene, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
            + 8 * blocks()
        )
    return 128 + paint.between(8, 30) * blocks() * (blocks() > 0.7)
