"""What happens to a healthy view: light, shadows, dusk, lamps, and things that come and go."""

import cv2
import numpy as np

from monitor.measures.shared.thumbnail import HEIGHT, WIDTH
from training.view.painter import Painter, X, Y, blurred, mixed


def _shadows(paint: Painter, scene: np.ndarray) -> np.ndarray:
    if paint.chance(0.5):
        shade = blurred(paint.photograph(), paint.between(0, 2)) + 15
        return scene * (shade / shade.mean()) ** paint.between(0.2, 0.7)
    edge = paint.clouds(paint.scale(12, 90)) * paint.scale(2, 30)
    if paint.chance(0.4):
        edge = paint.region(paint.between(0.2, 0.7), paint.between(0.5, 3))
    return scene * (1 - paint.between(0.25, 0.65) * np.clip(edge, 0, 1)) * paint.between(1, 1.3)


def _dusk(paint: Painter, scene: np.ndarray) -> np.ndarray:
    """The ground goes black while the sky is still bright."""
    return paint.between(60, 255) * (scene / (scene.max() + 1)) ** paint.between(1, 3.5)


def _lamplight(paint: Painter, scene: np.ndarray) -> np.ndarray:
    pools = sum(paint.glow(paint.scale(0.15, 0.8)) for _ in range(paint.rng.integers(1, 4)))
    lamps = sum(paint.glow(paint.scale(0.01, 0.1)) for _ in range(paint.rng.integers(0, 7)))
    return scene * (paint.scale(0.02, 0.3) + paint.scale(0.2, 1.3) * pools) + 400 * lamps


def _infrared(paint: Painter, scene: np.ndarray) -> np.ndarray:
    """Materials change their order of brightness, and the lamp lights what is near."""
    tones = np.interp(np.arange(256), np.linspace(0, 255, 5), paint.rng.uniform(40, 220, 5))
    other = cv2.LUT(cv2.convertScaleAbs(scene), tones.astype(np.float32))
    lit = mixed(scene, other, paint.between(0.2, 0.7)) * (0.25 + paint.glow(paint.scale(0.5, 1.5)))
    return lit + paint.between(0, 30)


def _floodlight(paint: Painter, scene: np.ndarray) -> np.ndarray:
    """A lamp beside the camera burns what is near, and leaves the distance dark."""
    near = paint.pick((Y, Y, X, 1 - X)) ** paint.between(1, 3) * paint.glow(1.5) ** 0.5
    return scene * (paint.scale(0.1, 0.5) + paint.between(1, 2.5) * near)


def _sun(paint: Painter, scene: np.ndarray) -> np.ndarray:
    return scene * paint.between(0.5, 1) + 400 * paint.glow(paint.scale(0.08, 0.3))


def _overexposure(paint: Painter, scene: np.ndarray) -> np.ndarray:
    return scene * paint.between(1.4, 3.5)


def _haze(paint: Painter, scene: np.ndarray) -> np.ndarray:
    return mixed(scene, paint.between(100, 200), paint.between(0.1, 0.25))


def _dimness(paint: Painter, scene: np.ndarray) -> np.ndarray:
    return scene * paint.scale(0.06, 0.6) + paint.between(0, paint.pick((15, 42)))


_LAMPS = (_lamplight, _infrared, _floodlight)
_LIGHTS = (
    *[_shadows] * 4,
    *_LAMPS,
    _dusk,
    _sun,
    _overexposure,
    _haze,
    _dimness,
    _dimness,
    _overexposure,
)


def relit(paint: Painter, scene: np.ndarray) -> np.ndarray:
    return np.clip(paint.pick(_LIGHTS)(paint, np.clip(scene, 0, 255)), 0, 255)


def with_traffic(paint: Painter, scene: np.ndarray) -> np.ndarray:
    """Paste people and vehicles over up to a quarter of the view."""
    mask, count = np.zeros((HEIGHT, WIDTH), np.float32), int(paint.scale(1, 14))
    for _ in range(count):
        area, shape = paint.between(0.02, 0.26) * mask.size / count / 4, paint.scale(0.4, 2.5)
        reach = np.array([(area * shape) ** 0.5, (area / shape) ** 0.5], int)
        centre = paint.rng.integers((WIDTH, HEIGHT))
        if paint.chance(0.5):
            cv2.ellipse(mask, centre.tolist(), reach.tolist(), 0, 0, 360, 1, -1)
        else:
            cv2.rectangle(mask, (centre - reach).tolist(), (centre + reach).tolist(), 1, -1)
    things = paint.photograph()
    return mixed(
        scene, things * (float(scene.mean() / (things.mean() + 5)) * paint.scale(0.5, 1.6)), mask
    )


def with_people(paint: Painter, scene: np.ndarray) -> np.ndarray:
    """Stand a few people close to the camera, where they take up to half of the view."""
    picture, light, taken = scene, float(scene.mean()), np.zeros_like(scene)
    tall = paint.scale(0.5, 1.5) * HEIGHT
    for _ in range(paint.rng.integers(2, 8)):
        size, lean = tall * paint.between(0.8, 1.2), paint.between(-14, 14)
        x, y = paint.between(0, WIDTH), paint.between(0.05, 0.5) * HEIGHT
        legs, shirt, skin, hair = light * paint.rng.uniform(0.15, 1.7, 4)
        stout = paint.between(0.8, 1.4)
        tones, mask = np.zeros_like(scene), np.zeros_like(scene)
        for across, down, wide, high, tone in (
            *((side * 0.05, 0.66, 0.055, 0.26, legs) for side in (-1, 1)),
            (0, 0.29, 0.115, 0.2, shirt),
            *((side * 0.125, 0.3, 0.033, 0.17, shirt * 0.85) for side in (-1, 1)),
            (0, 0.02, 0.05, 0.07, skin),
            (0, -0.02, 0.052, 0.045, hair),
        ):
            centre = int(x + size * (across * stout - down * lean / 57)), int(y + size * down)
            axes, angle = (int(size * wide * stout), int(size * high)), lean + paint.between(-9, 9)
            for plane, value in ((tones, float(tone)), (mask, 1)):
                cv2.ellipse(plane, centre, axes, angle, 0, 360, value, -1)
        if (taken := np.maximum(taken, mask)).mean() > 0.55:
            break
        folds = paint.photograph()
        shaded = tones * (1 + paint.between(0.1, 0.6) * (folds / (folds.mean() + 5) - 1))
        picture = mixed(picture, blurred(shaded, 0.5), cv2.erode(mask, None))
    return picture


def lasting_mask(paint: Painter) -> np.ndarray:
    """Return what never shows anything: around a fisheye's circle, or under a privacy mask."""
    if paint.chance(0.45):
        across, down = (X - 0.5) * paint.pick((1, 1, 4 / 3, 16 / 9)), Y - 0.5
        outside = np.hypot(across, down) > paint.between(0.47, 0.58)
        return blurred(outside.astype(np.float32), paint.between(0.3, 1.5))
    mask = np.zeros_like(X)
    for _ in range(paint.rng.integers(1, 4)):
        corners = paint.rng.random(2) + paint.rng.normal(0, paint.between(0.08, 0.22), (6, 2))
        cv2.fillPoly(mask, [cv2.convexHull((corners * (WIDTH, HEIGHT)).astype(np.int32))], 1)
    return mask


def with_rustle(paint: Painter, scene: np.ndarray) -> np.ndarray:
    """Let leaves shift and grow."""
    y, x = np.indices(scene.shape, np.float32)
    reach = paint.between(0.5, 3.5) * paint.region(paint.between(0.3, 1.1), 3)
    across, down = (place + reach * paint.clouds(14) for place in (x, y))
    return cv2.remap(scene, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)


def exposed(paint: Painter, scene: np.ndarray, noise: float) -> np.ndarray:
    """Vary the exposure a little, and add a sensor's noise."""
    gain = paint.scale(0.8, 1.25) if paint.chance(0.5) else 1
    return np.clip(scene * gain + noise * paint.noise(), 0, 255)
