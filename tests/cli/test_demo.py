import re
import subprocess

import pytest
import requests

from tests.support.command import VQMON, story_time
from tests.support.waiting import wait_for


@pytest.mark.waits
def test_the_demo_fires_three_alerts_and_ends_by_itself(tmp_path, start):
    output = tmp_path / "output"
    said = output.read_text
    command = [*VQMON, "demo", "--seconds", "48", "--listen", "127.0.0.1:0"]
    demo = subprocess.Popen(command, stdout=start(output.open("w")))
    try:
        # The story keeps the cameras' time, which lags on a busy machine, so wait step by step.
        for second in range(2, 49, 2):
            wait_for(lambda second=second: story_time(said()) >= second, 120, said)
            if second == 36:
                url = re.search(r"(http://\S+)/incidents", said())[1] + "/api/v1/incidents"
                number = requests.get(url, timeout=20).json()[0]["id"]
                assert requests.post(f"{url}/{number}/acknowledge", timeout=20).json()[
                    "acknowledged"
                ]
        assert demo.wait(30) == 0
    finally:
        demo.kill()
        demo.wait()
    assert re.search(r"http://127\.0\.0\.1:\d+/metrics", said())
    assert re.search(
        r"lobby .* blurry fired at \d+ s\ngarden .* none\nyard-at-night .* none\n"
        r"gate .* moved fired at \d+ s\nchannel .* black fired at \d+ s\n",
        said().partition("Summary")[2],
    )
