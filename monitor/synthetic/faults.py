"""What a lens, the weather and a sensor do to a scene."""

import cv2
import numpy as np
from numpy.typing import NDArray

from monitor.synthetic.scenes import Image


def gaussian_blur(scene: Image, sigma: float) -> Image:
    return np.asarray(cv2.GaussianBlur(scene, (0, 0), sigma)) if sigma else scene


def defocus(scene: Image, sigma: float) -> Image:
    """Blur as a lens does: by a disc, here with the spread of a Gaussian of `sigma`."""
    if not sigma:
        return scene
    radius = 2 * sigma
    offsets = np.arange(-np.ceil(radius), np.ceil(radius) + 1)
    disc = np.clip(radius + 0.5 - np.hypot(offsets, offsets[:, None]), 0, 1)
    return np.asarray(cv2.filter2D(scene, -1, disc / disc.sum()))


def shake(scene: Image, length: float, degrees: float) -> Image:
    """Blur along a straight line of `length` pixels."""
    offsets = np.arange(-np.ceil(length / 2) - 1, np.ceil(length / 2) + 2)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    along = np.abs(offsets * cos + offsets[:, None] * sin)
    aside = np.abs(offsets * sin - offsets[:, None] * cos)
    line = np.clip(length / 2 + 0.5 - along, 0, 1) * np.clip(1 - aside, 0, 1)
    return np.asarray(cv2.filter2D(scene, -1, line / line.sum()))


def veil(scene: Image, transmission: float, level: float) -> Image:
    """Let only a share of the scene through an even grey: fog if light, a cover if near 0."""
    return scene * np.float32(transmission) + np.float32(level * (1 - transmission))


def sharpen(scene: Image, amount: float, sigma: float = 1.0) -> Image:
    """Add the halos of a camera's unsharp mask."""
    return scene + np.float32(amount) * (scene - gaussian_blur(scene, sigma))


def expose(scene: Image, noise: float, rng: np.random.Generator) -> NDArray[np.uint8]:
    """Add a sensor's noise, and round to 8 bits."""
    if noise:
        grain = rng.standard_normal(scene.shape[:2], np.float32) * np.float32(noise)
        scene = scene + (grain if scene.ndim == 2 else grain[..., None])
    return np.asarray(np.clip(scene + np.float32(0.5), 0, 255), np.uint8)


def stamp_clock(picture: NDArray[np.uint8], seconds: float) -> NDArray[np.uint8]:
    """Return the picture with a sharp clock in its corner, as cameras burn one in."""
    stamped = picture.copy()
    minutes, second = divmod(int(seconds), 60)
    text = f"2024-05-17 14:{minutes % 60:02}:{second:02}"
    scale = picture.shape[0] / 640
    corner = round(16 * scale), round(36 * scale)
    for shift, level in ((max(round(2 * scale), 1), 16), (0, 235)):
        origin = corner[0] + shift, corner[1] + shift
        weight = max(round(2 * scale), 1)
        cv2.putText(stamped, text, origin, cv2.FONT_HERSHEY_SIMPLEX, scale, (level,) * 3, weight)
    return stamped


def turn(scene: Image, across: float, down: float = 0.0, zoom: float = 1.0) -> Image:
    """Aim a camera aside by shares of its view. What comes into view is the scene, mirrored."""
    height, width = scene.shape[:2]
    x, y = width * (across + (1 - zoom) / 2), height * (down + (1 - zoom) / 2)
    matrix = np.array([[zoom, 0, x], [0, zoom, y]])
    return np.asarray(cv2.warpAffine(scene, matrix, (width, height), borderMode=cv2.BORDER_REFLECT))


def cover(scene: Image, cloth: Image, share: float, side: int) -> Image:
    """Hide a share of the scene, from one of its four sides, behind a cloth of the same shape."""
    covered = scene.copy()
    rows = round(share * len(np.rot90(scene, side)))
    np.rot90(covered, side)[:rows] = np.rot90(cloth, side)[:rows]
    return covered


def pink(rgb: Image, strength: float = 1.0) -> Image:
    """Let in the infrared that a filter should stop. It washes colours out, and favours red."""
    washed = rgb + np.float32(0.5 * strength) * (rgb.mean(axis=2, keepdims=True) - rgb)
    return np.asarray(washed * (1 + strength * np.array([0.22, -0.17, 0.1])), np.float32)


def streak(scene: Image, share: float) -> Image:
    """Repeat one row over the lower share, as a decoder does that has lost the rest."""
    streaked, row = scene.copy(), round(len(scene) * (1 - share))
    streaked[row:] = scene[row]
    return streaked
