"""A random camera: lens, light, sensor, overlays and encoder, in the order that they act."""

import io
from collections.abc import Callable
from dataclasses import dataclass

import av
import cv2
import numpy as np
from numpy.random import Generator

from monitor.decode.luma import Plane, luma_of
from monitor.synthetic import faults
from monitor.synthetic.encode import encode
from monitor.synthetic.scenes import Image, clouds
from training.scenery import HEIGHT, WIDTH, log_uniform, random_scene, region, write

# One direction stays sharp, so a streak looks less soft than a Gaussian of the same spread.
_STREAK_SOFTNESS = 0.7
_LIKENESS_SIGMAS = (0.01, 0.4, 0.6, 0.9, 1.4, 2.2, 3.5, 6.0, 10.0)


@dataclass(frozen=True)
class Shot:
    """`scene` is what the pictures show where it is `visible`, without noise or compression."""

    pictures: list[Plane]
    scene: Image
    visible: np.ndarray
    sigma: float
    local_sigma: Image | None


def random_shot(rng: Generator) -> Shot:
    scene, own_sigma, deep = random_scene(rng)
    if rng.random() < 0.13:
        return _jpeg2000(np.clip(scene, 0, 255), own_sigma, rng)
    scene, sigma = _lens(np.clip(scene, 0, 255), rng)
    sigma = float(np.hypot(own_sigma, sigma))
    local_sigma = np.full((HEIGHT, WIDTH), sigma, np.float32)
    if deep and rng.random() < 0.2:
        background, extra = region(rng, rng.uniform(0.2, 0.8), 12), log_uniform(rng, 1.5, 8)
        scene = scene + background * (faults.defocus(scene, extra) - scene)
        local_sigma[background > 0.5] = np.hypot(sigma, extra)
    scene = _light(scene, rng)
    noise = 0 if rng.random() < 0.25 else log_uniform(rng, 0.7, 9)
    visible, pictures = _sensor(scene, noise, rng)
    coded = _compress(pictures, rng)
    if noise < 1.5 and coded is not pictures:
        smoothing = _smoothing(pictures[0], coded[0], _edges_kept)
        sigma, local_sigma = float(np.hypot(sigma, smoothing)), np.hypot(local_sigma, smoothing)
    return Shot(coded, scene, visible, sigma, local_sigma if deep else None)


def _lens(scene: Image, rng: Generator) -> tuple[Image, float]:
    kind = rng.random()
    if kind < 0.14:
        return scene, 0.0
    if kind > 0.92:
        factor = log_uniform(rng, 1.3, 8)
        small = cv2.resize(scene, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
        method = int(rng.choice([cv2.INTER_LINEAR, cv2.INTER_CUBIC, cv2.INTER_LANCZOS4]))
        sigma = factor * (0.5 if method == cv2.INTER_LINEAR else 0.42)
        return np.asarray(cv2.resize(small, (WIDTH, HEIGHT), interpolation=method)), sigma
    gamma = np.float32(2 if rng.random() < 0.25 else 1)
    light = scene**gamma
    if kind < 0.57:
        sigma = log_uniform(rng, 0.4, rng.choice([3, 17, 17, 17]))
        light = faults.gaussian_blur(light, sigma)
    elif kind < 0.77:
        sigma = log_uniform(rng, 0.8, 12)
        light = faults.defocus(light, sigma)
    else:
        light, sigma = _shake(light, rng)
    return np.maximum(light, 0) ** (1 / gamma), sigma


def _shake(scene: Image, rng: Generator) -> tuple[Image, float]:
    """Smear along a path that may bend and slow down, as a hand's does."""
    length, angle = log_uniform(rng, 4, 90), rng.choice([0, np.pi / 2, *rng.uniform(0, np.pi, 4)])
    steps = np.linspace(0, 1, 300) ** rng.choice([1, rng.uniform(1, 2.5)])
    bend = rng.choice([0, rng.normal(0, 0.2)])
    path = (steps + 1j * bend * steps**2) * length * np.exp(1j * angle)
    path -= path.mean()
    edges = np.arange(-np.ceil(abs(path).max()) - 0.5, np.ceil(abs(path).max()) + 1)
    trace = np.histogram2d(path.imag, path.real, [edges, edges])[0] / len(path)
    return np.asarray(cv2.filter2D(scene, -1, trace)), float(path.std()) * _STREAK_SOFTNESS


def _light(scene: Image, rng: Generator) -> Image:
    kind = rng.random()
    if kind < 0.5:
        return faults.veil(scene, rng.uniform(0.75, 1), 128)
    if kind < 0.75:
        return faults.veil(scene, log_uniform(rng, 0.15, 0.7), rng.uniform(0, 60))
    if kind < 0.93:
        return faults.veil(scene, log_uniform(rng, 0.08, 0.7), rng.uniform(90, 220))
    cloth = clouds(WIDTH, HEIGHT, 400, rng) * np.float32(log_uniform(rng, 0.3, 12))
    return faults.veil(scene, log_uniform(rng, 0.002, 0.06), rng.uniform(10, 220)) + cloth


def _sensor(scene: Image, noise: float, rng: Generator) -> tuple[np.ndarray, list[Plane]]:
    """Return where the scene shows, and a few frames of it."""
    ink, cover = _overlays(rng)
    grain_size = rng.choice([0, 0, rng.uniform(0.4, 0.9)])
    halo = rng.uniform(0.3, 1.5) if rng.random() < 0.25 else 0
    halo_size = rng.uniform(0.7, 1.8)
    comb = int(rng.integers(1, 9)) if rng.random() < 0.06 else 0
    drift = rng.normal(0, 2, 2) * (rng.random() < 0.4)
    pictures = []
    for index in range(3):
        frame = scene.copy()
        if index and drift.any():
            move = np.float32([[1, 0, drift[0] * index], [0, 1, drift[1] * index]])
            whole_pixels = cv2.INTER_NEAREST
            frame = cv2.warpAffine(
                frame, move, None, flags=whole_pixels, borderMode=cv2.BORDER_REFLECT
            )
        if comb:
            frame[::2] = np.pad(frame[::2], ((0, 0), (comb, 0)), mode="symmetric")[:, :WIDTH]
        if noise:
            grain = rng.standard_normal((HEIGHT, WIDTH), np.float32) * np.float32(noise)
            frame += faults.gaussian_blur(grain, grain_size)
        if halo:
            frame = faults.sharpen(frame, halo, halo_size)
        pictures.append(faults.expose(frame + cover * (ink - frame), 0, rng))
    return np.asarray(cv2.blur(cover, (9, 9)) < 0.99), pictures


def _overlays(rng: Generator) -> tuple[Image, Image]:
    """Return the level and the opacity of bars, clocks, logos and banners."""
    ink, cover = np.zeros((2, HEIGHT, WIDTH), np.uint8)
    kind = rng.random()
    if kind < 0.2:
        thickness = int(rng.integers(1, 5) if kind < 0.08 else rng.integers(16, 70))
        sides = cover if rng.random() < 0.6 else cover.T
        sides[:thickness] = sides[-thickness:] = 255
        if kind < 0.05:
            cover[:, :thickness] = cover[:, -thickness:] = 255
        ink[:] = rng.choice([0, 16])
    for _ in range(rng.choice([0, 0, 0, 1, 1, 2])):
        size = log_uniform(rng, 0.3, 1.1)
        x = int(rng.integers(0, WIDTH - 150))
        y = int(
            rng.choice([rng.integers(14, 70), HEIGHT - rng.integers(4, 60), rng.integers(HEIGHT)])
        )
        letters = np.zeros_like(cover)
        style = rng.random()
        if style < 0.15:
            cv2.circle(
                letters, (x + 30, y), int(size * 30), 255, int(rng.choice([-1, 3])), cv2.LINE_AA
            )
        else:
            write(letters, rng, x, y, size, 255)
        backing = letters
        if style > 0.65:
            left, top, width, height = cv2.boundingRect(letters)
            backing = np.zeros_like(cover)
            columns = slice(None) if style > 0.95 else slice(max(left - 5, 0), left + width + 5)
            backing[max(top - 5, 0) : top + height + 5, columns] = rng.choice([255, 255, 140])
        elif style > 0.4:
            backing = cv2.dilate(letters, np.ones((3, 3), np.uint8))
        light = int(rng.integers(200, 256))
        shade = light if backing is letters else letters * (light / 255)
        ink = np.where(backing > 0, 255 - shade if rng.random() < 0.12 else shade, ink)
        cover = np.maximum(cover, np.maximum(backing, letters))
    return ink.astype(np.float32), cover / np.float32(255)


def _compress(pictures: list[Plane], rng: Generator) -> list[Plane]:
    kind = rng.random()
    if kind < 0.2:
        del pictures[1:]
        return pictures
    if kind < 0.28:
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(35, 98))]
        return [cv2.imdecode(cv2.imencode(".jpg", pictures[0], quality)[1], cv2.IMREAD_GRAYSCALE)]
    preset = str(rng.choice(["ultrafast", "veryfast", "veryfast", "fast"]))
    options = {"crf": str(rng.integers(14, 40)), "preset": preset}
    stream = io.BytesIO()
    encode(pictures, stream, fps=int(rng.choice([5, 25])), layout="h264", options=options)
    decoder = av.CodecContext.create("h264", "r")
    packets = [*decoder.parse(stream.getvalue()), *decoder.parse(None), None]
    frames = [frame for packet in packets for frame in decoder.decode(packet)]
    return [luma_of(frames[0]), luma_of(frames[-1])]


def _jpeg2000(scene: Image, own_sigma: float, rng: Generator) -> Shot:
    picture = faults.expose(scene, rng.uniform(0, 2), rng)
    per_mille = [cv2.IMWRITE_JPEG2000_COMPRESSION_X1000, round(log_uniform(rng, 4, 250))]
    coded = cv2.imdecode(cv2.imencode(".jp2", picture, per_mille)[1], cv2.IMREAD_GRAYSCALE)
    sigma = float(np.hypot(own_sigma, _smoothing(picture, coded, _likeness)))
    return Shot([coded], scene, np.ones(scene.shape, np.bool_), sigma, None)


def _smoothing(
    original: Plane, coded: Plane, information: Callable[[Image, Image], float]
) -> float:
    """Return the σ of the Gaussian that loses as much of the picture as the encoder did."""
    clean = original.astype(np.float32)
    target, scale = information(clean, coded.astype(np.float32)), []
    for sigma in _LIKENESS_SIGMAS:
        scale.append(-information(clean, faults.gaussian_blur(clean, sigma)))
        if -scale[-1] < target:
            break
    return float(np.interp(-target, scale, _LIKENESS_SIGMAS[: len(scale)]))


def _edges_kept(clean: Image, changed: Image) -> float:
    """In video the loss of faint texture is normal, so only clear edges count."""
    variance, gain, _ = _regress(clean, changed)
    return float(np.log1p(np.minimum(gain, 1) ** 2 * variance / 100).sum())


def _likeness(clean: Image, changed: Image) -> float:
    """A still picture is studied, so texture counts too, at three scales, less what was added."""
    total = 0.0
    for _ in range(3):
        variance, gain, added = _regress(clean, changed)
        total += np.log1p(gain * gain * variance / (added + 2)).mean()
        clean, changed = cv2.pyrDown(clean), cv2.pyrDown(changed)
    return float(total)


def _regress(clean: Image, changed: Image) -> tuple[Image, Image, Image]:
    """Return each block's variance, how much of it is kept, and the variance that is new."""
    mean, changed_mean = _local(clean), _local(changed)
    variance = np.maximum(_local(clean * clean) - mean * mean, 0)
    covariance = _local(clean * changed) - mean * changed_mean
    gain = np.maximum(covariance / (variance + 1e-2), 0)
    added = _local(changed * changed) - changed_mean * changed_mean - gain * covariance
    return variance, gain, np.maximum(added, 0)


def _local(image: Image) -> Image:
    return np.asarray(cv2.resize(image, None, fx=1 / 8, fy=1 / 8, interpolation=cv2.INTER_AREA))
