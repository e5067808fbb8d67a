"""Getting a command's kernels ready before it starts: from the cache, or compiled on all cores.

Run as a module, it compiles every kernel, as the container's build does.
"""

import gc
import inspect
import os
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from subprocess import DEVNULL, PIPE, Popen
from threading import Thread

from monitor.cli.console import say
from monitor.decode.cpu_slots import usable_cores
from monitor.kernel import Compilation, postponed_compilations
from monitor.measures.table import Measure, any_needs, select
from monitor.pipeline import Scorer, StreamMeters

# Each takes some 200 MB, and with more the longest kernel alone would set the time.
_MOST_PROCESSES = 3
_ONLY_ONCE = "later runs start sooner"
_EACH_TIME = "to do this only once, set NUMBA_CACHE_DIR to a folder that you can write"


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Numba keeps nearly all that it makes, so collecting would only cost time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_without_collecting()
def prepare(measures: Iterable[Measure], *, alerts: bool, cores: int | None = None) -> None:
    """Load the kernels of these measures, and those of the alerts if they are wanted."""
    measures = tuple(measures)
    with postponed_compilations() as missing:
        Scorer(measures)
        StreamMeters(has_quality=alerts or any_needs(measures, "coding"))
        if alerts:
            import_module("monitor.watcher")
    if not missing:
        return
    can_be_cached = all(compilation.can_be_cached for compilation in missing)
    if sys.stderr.isatty():
        say(f"preparing for this processor; {_ONLY_ONCE if can_be_cached else _EACH_TIME}")
    cores = min(cores or usable_cores(), usable_cores())
    # The cache is the only way by which another process can hand its work over.
    _compile(missing, min(cores, len(missing), _MOST_PROCESSES) if can_be_cached else 1)


def _compile(missing: list[Compilation], processes: int) -> None:
    # The longest go first, so that none is left running alone at the end.
    waiting = deque(sorted(missing, key=_source_size, reverse=True))
    handed_over: list[Compilation] = []
    with ExitStack() as others:
        for _ in range(processes - 1):
            with suppress(OSError):  # No process can be started.
                others.enter_context(_compiler_process(waiting, handed_over))
        for compilation in _taken_from(waiting):
            compilation.compile()
    # This reads the cache, and so makes up for a process that has failed.
    for compilation in handed_over:
        compilation.compile()


def _source_size(compilation: Compilation) -> int:
    return len(inspect.getsource(sys.modules[compilation.module]))


def _taken_from(waiting: deque[Compilation]) -> Iterator[Compilation]:
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


@contextmanager
def _compiler_process(waiting: deque[Compilation], taken: list[Compilation]) -> Iterator[None]:
    """Have another process take kernels too. Leaving the context waits for its last one."""
    # It must find the same modules as this process, whatever the working folder holds.
    command = [sys.executable, "-P", "-m", "monitor.cli.kernel_compiler"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}

    def feed() -> None:
        assert process.stdin
        assert process.stdout
        with suppress(OSError):
            while process.stdout.readline() and (compilation := next(_taken_from(waiting), None)):
                taken.append(compilation)
                process.stdin.write(f"{compilation.module} {compilation.name}\n".encode())

    with Popen(
        command, bufsize=0, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=environment
    ) as process:
        feeder = Thread(target=feed, name="kernels", daemon=True)
        feeder.start()
        try:
            yield
            feeder.join()
        finally:
            process.kill()
            feeder.join()


if __name__ == "__main__":
    prepare(select(["all"]), alerts=True)
    import_module("monitor.decode.rgb")
