import numpy as np
import pytest

from monitor.synthetic.sensor import Sensor


@pytest.mark.parametrize("shape", [(90, 160), (90, 160, 3)])
def test_each_picture_has_fresh_noise_of_the_given_spread(shape):
    sensor = Sensor(160, 90, 4, colour=len(shape) == 3)
    first, second = (sensor.expose(np.full(shape, 100, np.float32)) for _ in range(2))
    assert (first.shape, first.dtype) == (shape, np.uint8)
    assert first.mean() == pytest.approx(100, abs=0.2)
    assert first.std() == pytest.approx(4, abs=0.2)
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.05


def test_noise_does_not_wrap_around_at_black_or_white():
    sensor = Sensor(160, 90, 4, colour=False)
    assert sensor.expose(np.zeros((90, 160), np.float32)).max() < 30
    assert sensor.expose(np.full((90, 160), 255, np.float32)).min() > 225
