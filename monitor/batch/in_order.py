"""Work on threads whose results come back in order."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import TypeVar

from monitor.errors import InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def in_order(
    work: Callable[[Task], Outcome],
    tasks: Iterator[Task],
    threads: int,
    abandon: Callable[[], None] = lambda: None,
) -> Iterator[Outcome]:
    """Like `map`, with only a few tasks in hand. If they run out by an error, it comes last.

    `abandon` ends the work under way, which a caller that stops early would else wait for.
    """
    if threads == 1:
        yield from map(work, tasks)
        return
    queue: deque[Future[Outcome]] = deque()
    failure = None
    with ThreadPoolExecutor(threads) as pool, ExitStack() as stack:
        stack.callback(abandon)
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)
        try:
            for task in tasks:
                queue.append(pool.submit(work, task))
                if len(queue) > 2 * threads:
                    yield queue.popleft().result()
        except InputError as error:
            failure = error
        yield from (future.result() for future in queue)
    if failure:
        raise failure
