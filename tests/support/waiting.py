import time


def wait_for(condition, seconds=30, explain=lambda: ""):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s {explain()}"
        time.sleep(0.05)
    return value
