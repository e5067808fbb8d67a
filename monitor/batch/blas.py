"""One BLAS thread while vqmon works. Its matrices are small, and idle BLAS threads spin."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import local

from threadpoolctl import ThreadpoolController

_libraries = cache(ThreadpoolController)


class _Calls(local):
    def __init__(self) -> None:
        self.count, self.limit = 0, ExitStack()


_calls = _Calls()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Iterators may end in any order, so the last one lifts the limit."""
    if not _calls.count:
        _calls.limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
    _calls.count += 1
    try:
        yield
    finally:
        _calls.count -= 1
        if not _calls.count:
            _calls.limit.close()
