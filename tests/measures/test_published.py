import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import monitor
from monitor.measures.coefficients import load
from tests.measures import oracles
from tests.support import media, needs
from training import mmd_svm

NAMES = ["bm", "mmd", "mmd_iterative", "mmd_svm", "rfsv", "rfsv_fast", "reblur"]


@pytest.mark.parametrize("name", NAMES)
@given(
    height=st.integers(48, 130),
    width=st.integers(48, 200),
    sigma=st.sampled_from([0, 0.8, 2]),
    contrast=st.sampled_from([0.2, 1]),
    flipped=st.booleans(),
)
def test_kernels_agree_with_numpy(name, height, width, sigma, contrast, flipped):
    crop = (media.picture(sigma, noise=1)[:height, :width] * contrast).astype(np.uint8)
    picture = crop[::-1] if flipped else crop
    expected = getattr(oracles, name)(picture)
    # The kernels work in 32 bits, so a transition that lies on a threshold may fall either way.
    tolerance = 5e-3 if name.startswith("mmd") else 1e-4
    assert monitor.measure(picture, name) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("name", NAMES)
def test_kernels_agree_with_numpy_on_a_real_frame(name):
    luma = next(media.lumas(needs.data("clips", "marathon.mkv")))
    assert monitor.measure(luma, name) == pytest.approx(getattr(oracles, name)(luma), rel=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_each_falls_as_gaussian_blur_grows(name):
    """The papers plot trends. On one picture, a step may go the other way: see the docs."""
    sigmas = [0.4, 1.0, 1.6, 2.2, 2.8, 5]
    paths = sorted(needs.data("live", "references").iterdir())[::4]
    pictures = [cv2.imread(path, cv2.IMREAD_GRAYSCALE) for path in paths]
    values = np.array(
        [[monitor.measure(cv2.GaussianBlur(p, (0, 0), s), name) for s in sigmas] for p in pictures]
    )
    assert (np.diff(values.mean(axis=0)) < 0).all()
    assert (values[:, 1:] < values[:, :1]).all()


def test_the_svm_that_ships_is_the_trained_one():
    fit = mmd_svm.fit(needs.data("live", "gblur.csv"))
    for key, shipped in load("mmd_svm").items():
        assert shipped == pytest.approx(fit.coefficients[key], rel=0.02, abs=0.02)
