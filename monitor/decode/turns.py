"""Heavy work, a core's worth at a time.

When fifty keyframes arrive together, fifty busy threads would leave a scrape a fiftieth of the CPU.
"""

import os
from threading import Semaphore


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


turns = Semaphore(usable_cores())
