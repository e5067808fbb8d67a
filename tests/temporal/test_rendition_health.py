"""Black and frozen renditions, against a top one that is looked at often or rarely."""

import numpy as np
import pytest

from monitor.temporal.rendition_health import Reference, RenditionHealth, Sample


def moving(now):
    return np.random.default_rng(round(now * 10)).uniform(0, 255, (4, 4))


def black(_):
    return np.zeros((4, 4))


def frozen(_):
    return moving(9999)


def during(look, *spans):
    return lambda now: look(now) if any(a <= now < b for a, b in spans) else moving(now)


def slides(now):
    return moving(now // 4)


def story(top, other, glance, segment, affordable):
    """Return the fault at each second, and the number of samples."""
    reference, health, faults, count = Reference(), RenditionHealth(0, 0, segment), [], 0
    for now in range(240):
        if now % glance == 0:
            reference.add(now, top(now))
        if now % affordable == 0 or (now % (2 * segment) == 0 and health.is_suspect(reference)):
            health.samples.append(Sample(now, True, other(now), other(now + 1.5)))
            count += 1
        faults.append(health.fault(reference, 10))
    return faults, count


@pytest.mark.parametrize("look", [black, frozen])
@pytest.mark.parametrize("glance", [1, 10])
@pytest.mark.parametrize(("segment", "affordable"), [(2, 4), (2, 60), (6, 12), (6, 60)])
class TestLooks:
    def test_of_one_rendition_are_a_steady_fault(self, look, glance, segment, affordable):
        faults, _ = story(moving, during(look, (50, 200)), glance, segment, affordable)
        assert set(faults[100:200]) == {look.__name__}
        assert set(faults[220:]) == {None}

    def test_of_all_renditions_are_none(self, look, glance, segment, affordable):
        channel = during(look, (58, 66), (118, 135), (178, 230))
        assert set(story(channel, channel, glance, segment, affordable)[0]) == {None}


def test_slides_are_not_sampled_all_the_time():
    faults, count = story(slides, slides, 10, 2, 60)
    assert (set(faults), count <= 8) == ({None}, True)
