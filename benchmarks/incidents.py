"""A page of incidents among many, beside one among few."""

import random
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median
from timeit import repeat

from benchmarks.commands import ratio
from benchmarks.common import Verdicts
from monitor.incidents import watched
from monitor.incidents.database import Database
from monitor.incidents.watched import Stretch
from tests.support.command import FreshDaemon

_MANY, _FEW = 200_000, 1000
_PAGES = ("/incidents", "/incidents?stream=7", "/incidents?alert=black&since=30d&before=500")


def _fill(folder: Path, count: int) -> None:
    folder.mkdir(parents=True)
    chance, now = random.Random(0), time.time()
    # Both files have the same newest incidents, or their pages would show different amounts.
    starts = (now - 20 * 86400 * (n + 1) / _MANY for n in range(count))
    rows = [
        (str(chance.randrange(10)), chance.choice(["down", "blurry", "black"]), start, start + 9)
        for start in starts
    ]
    query = (
        'INSERT INTO incidents (stream, alert, start, "end", severity, origin) '
        "VALUES (?, ?, ?, ?, 'warning', '')"
    )
    database = Database(folder)
    database.write(lambda connection: connection.executemany(query, rows[::-1]))
    stretches = [Stretch(str(number), now - 20 * 86400, now) for number in range(10)]
    database.write(partial(watched.save, stretches))


def _seconds(call: Callable[..., object], *arguments: str) -> float:
    return median(repeat(partial(call, *arguments), number=1, repeat=3))


def run(verdicts: Verdicts) -> None:
    with ExitStack() as stack:
        scratch, daemons = Path(stack.enter_context(tempfile.TemporaryDirectory())), []
        for count in (_MANY, _FEW):
            daemon = FreshDaemon(scratch / str(count), {"streams": [{"name": "7", "url": "a.mp4"}]})
            _fill(daemon.state_dir, count)
            daemons.append(stack.enter_context(daemon))
        for page in _PAGES:
            times = ratio(*(partial(daemon.get, page) for daemon in daemons), 41)
            verdicts.at_most(f"`{page}` among 200,000 incidents, over 1,000", times, 2)
        for page in ("/streams/7", "/health", "/report"):
            verdicts.at_most(f"Seconds for `{page}` among them", _seconds(daemons[0].get, page), 1)
        first = _seconds(lambda: next(daemons[0].get("/incidents.csv", stream=True).iter_content()))
        verdicts.at_most("Seconds until `/incidents.csv` begins", first, 1)
        print(f"All of it takes {_seconds(daemons[0].get, '/incidents.csv'):.1f} s")
