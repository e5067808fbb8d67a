import time

import numpy as np

from monitor.synthetic.live import LiveHls
from tests.support.waiting import wait_for


def test_a_camera_that_was_held_up_does_not_rush_past_its_reader():
    filmed = {}

    def camera(seconds):
        filmed[seconds] = time.monotonic()
        if seconds == 1:
            time.sleep(3)
        return np.zeros((32, 32), np.uint8)

    with LiveHls({"a": camera}):
        wait_for(lambda: 4 in filmed)
    assert filmed[4] - filmed[2] >= 1
