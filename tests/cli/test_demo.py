import re

from tests.support.command import vqmon


def test_the_demo_fires_two_alerts_and_ends_by_itself():
    run = vqmon("demo", "--seconds", 48, "--listen", "127.0.0.1:0")
    assert run.returncode == 0
    assert re.search(r"http://127\.0\.0\.1:\d+/metrics", run.stdout)
    summary = run.stdout.partition("Summary")[2]
    assert re.search(
        r"lobby .* blurry fired at \d+ s\ngarden .* none\nyard-at-night .* none\n"
        r"gate .* moved fired at \d+ s",
        summary,
    )
