import cv2
import numpy as np
import pytest

import monitor
from monitor.measures.blur import read
from monitor.measures.shared import tiles
from monitor.measures.shared.picture import Picture
from monitor.synthetic import faults, graphics
from tests.support import media

SIZE = {"width": 960, "height": 540}


def shot(scene, noise=1.5):
    return faults.expose(scene, noise, np.random.default_rng(0))


def scene(sigma=0):
    return faults.gaussian_blur(media.scene(5, **SIZE), sigma)


def letterboxed(picture):
    picture[:70] = picture[-70:] = 16
    return picture


def interlaced(picture):
    picture[::2] = np.roll(picture[::2], 5, axis=1)
    return picture


def two_overlays(picture):
    return faults.stamp_clock(faults.stamp_clock(picture, 0)[::-1, ::-1], 7)


def mostly_sky(sigma):
    view = media.scene(5, **SIZE).copy()
    view[:430] = np.linspace(170, 220, 430)[:, None]
    return shot(faults.gaussian_blur(view, sigma))


HARDSHIPS = {
    "none": lambda sigma: shot(scene(sigma)),
    "low contrast": lambda sigma: shot(faults.veil(scene(sigma), 0.25, 128)),
    "night": lambda sigma: shot(faults.veil(scene(sigma), 0.35, 24), noise=5),
    "sharpening": lambda sigma: shot(faults.sharpen(scene(sigma), 1)),
    "limited range": lambda sigma: shot(16 + scene(sigma) * (219 / 255)),
    "letterbox": lambda sigma: letterboxed(shot(scene(sigma))),
    "interlacing": lambda sigma: interlaced(shot(scene(sigma))),
    "overlays": lambda sigma: two_overlays(shot(scene(sigma))),
    "sky": mostly_sky,
}


@pytest.mark.parametrize("film", HARDSHIPS.values(), ids=HARDSHIPS)
def test_blur_is_the_sigma(film):
    assert monitor.measure(film(0), "blur") < 1.1
    for sigma in (2, 4, 10):
        assert monitor.measure(film(sigma), "blur") == pytest.approx(sigma, rel=0.3)


@pytest.mark.parametrize(
    "soften",
    [
        lambda view: faults.defocus(view, 3),
        lambda view: faults.shake(view, 16, 0),
        lambda view: faults.shake(view, 16, 50),
        lambda view: cv2.resize(
            cv2.resize(view, (240, 135), interpolation=cv2.INTER_AREA), (960, 540)
        ),
    ],
    ids=["defocus", "pan", "shake", "upscaling"],
)
def test_other_kinds_of_blur_show(soften):
    assert monitor.measure(shot(soften(scene())), "blur") > 1.7


def test_smoothing_by_an_encoder_shows(tmp_path):
    fine, starved = (
        media.clip(tmp_path / f"{crf}.mp4", 1, options={"crf": crf}) for crf in ("20", "46")
    )
    means = [monitor.score(clip, ["blur"]).measures["blur"].mean for clip in (fine, starved)]
    assert means[1] > 1.5 * means[0]


@pytest.mark.parametrize("noise", [0, 2, 6])
def test_noise_and_a_clock_are_nothing_to_measure(noise):
    covered = faults.stamp_clock(shot(np.full((540, 960), 90, np.float32), noise), 0)
    assert monitor.measure(covered, "blur") is None
    assert monitor.measure(covered, "detail") < 0.02


def test_detail_falls_as_fog_thickens():
    details = [
        monitor.measure(shot(faults.veil(scene(), t, 190)), "detail") for t in (1, 0.05, 0.01)
    ]
    assert details[0] > 0.95 > details[1] > details[2]


def test_the_map_shows_where_it_is_soft():
    sigmas = read(Picture(shot(np.hstack([scene()[:, :480], scene(4)[:, 480:]])))).sigma_map
    assert np.median(sigmas[:, :6]) < 1
    assert np.median(sigmas[:, -6:]) == pytest.approx(4, rel=0.3)


def test_tile_statistics_agree_with_numpy():
    picture = media.picture(0.7, noise=2, width=640, height=384)
    statistics = tiles.tiles_of(Picture(picture)).statistics.reshape(6, 10, 4, -1)[2, 4]
    image = picture.astype(float)
    for level, (across, rows, step) in enumerate(
        [(64, 21, 3), (32, 11, 3), (16, 16, 1), (16, 12, 1)]
    ):
        top, left = (160 >> level) - ((rows - 1) * step + 1) // 2, (288 >> level) - across // 2
        y, x = np.meshgrid(top + step * np.arange(rows), left + np.arange(across), indexing="ij")
        expected, slopes = [], []
        for dy, dx in ((0, 1), (1, 0)):
            before, after = image[y, x] - image[y - dy, x - dx], image[y + dy, x + dx] - image[y, x]
            both, bend = np.abs([before, after]), abs(after - before)
            expected += [abs(after).mean(), np.sqrt((both**2).mean()), both.max(), bend.mean()]
            expected += [np.sqrt((bend**2).mean()), bend.max(), (before * after > 0).mean()]
            slopes.append(before + after)
        twist = image[y + 1, x + 1] - image[y + 1, x] - image[y, x + 1] + image[y, x]
        expected += [abs(twist).mean(), np.sqrt(abs((slopes[0] * slopes[1]).mean()))]
        expected += [(image[y, x + 1] == image[y, x]).mean(), image[y, x].mean()]
        assert statistics[level] == pytest.approx(expected, rel=1e-3)
        taps = np.array([1, 3, 3, 1]) / 8
        smooth = cv2.sepFilter2D(
            image, -1, taps, taps, anchor=(1, 1), borderType=cv2.BORDER_REPLICATE
        )
        image = np.floor(smooth[::2, ::2] * 16 + 0.5) / 16


def test_a_small_faint_object_does_not_read_sharper_when_blurred():
    ground = cv2.circle(np.full((540, 960), 120, np.float32), (480, 270), 10, 150, -1)
    sharp, soft = (
        monitor.measure(shot(faults.gaussian_blur(ground, s), 2), "blur") for s in (0, 3)
    )
    assert sharp is None or (soft is not None and sharp < soft)


def test_a_clear_sky_is_not_blurred_and_its_caption_may_be_sharp():
    skies = (graphics.captioned_sky((640, 360), np.random.default_rng(n))(1) for n in range(6))
    values = [monitor.measure(sky, "blur") for sky in skies]
    assert None in values
    assert 0 < max(filter(None, values)) < 2
