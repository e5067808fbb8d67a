"""How every pixel loop is compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

PLANE = types.Array(types.uint8, 2, "A", readonly=True)
"""A plane of any stride. `np.ascontiguousarray(plane[row])` copies nothing when the row's samples
are adjacent, and tells the compiler so, which is what lets a loop over it vectorise."""


class Compilation:
    """The making of one kernel's machine code."""

    def __init__(self, dispatcher: Any, argument_types: tuple[Any, ...]) -> None:
        self._dispatcher, self._argument_types = dispatcher, argument_types
        self.module: str = dispatcher.py_func.__module__
        self.name: str = dispatcher.py_func.__name__
        self.can_be_cached = False
        with suppress(RuntimeError, OSError):  # A read-only install, and no home folder.
            dispatcher.enable_caching()
            self.can_be_cached = True

    def load(self) -> bool:
        """Take the code from the cache, and return whether it was there.

        Numba's public way first imports its whole compiler, and SciPy, which takes half a second.
        """
        dispatcher = self._dispatcher
        try:
            with global_compiler_lock:
                rtsys.initialize(dispatcher.targetctx)
                code = dispatcher._cache._load_overload(self._argument_types, dispatcher.targetctx)
                if code is None:
                    return False
                dispatcher.add_overload(code)
                dispatcher.stats.cache_hits[self._argument_types] += 1
        except (AttributeError, OSError):  # No cache, or a Numba that has changed inside.
            return False
        except (EOFError, UnpicklingError):  # A file that was cut short, as by a power cut.
            with suppress(OSError):
                dispatcher._cache.flush()
            return False
        dispatcher.disable_compile()
        return True

    def compile(self) -> None:
        """Make the code, unless another process has cached it by now."""
        try:
            self._dispatcher.compile(self._argument_types)
        except (OSError, EOFError, UnpicklingError):  # Such as a full disk.
            self._dispatcher._cache = NullCache()
            self._dispatcher.compile(self._argument_types)
        self._dispatcher.disable_compile()


_postponed: ContextVar[list[Compilation] | None] = ContextVar("postponed", default=None)


@contextmanager
def postponed_compilations() -> Iterator[list[Compilation]]:
    """List the imported kernels that the cache lacks. The caller must compile them before use."""
    missing: list[Compilation] = []
    token = _postponed.set(missing)
    try:
        yield missing
    finally:
        _postponed.reset(token)


def kernel(
    *argument_types: Any, fastmath: bool = False, inline: bool = False
) -> Callable[[Function], Function]:
    """Compile a function to run without the GIL, cached on disk where that is possible.

    With argument types it is compiled for those alone, at import. Without, it is a helper that is
    compiled into its callers. Numba keys its cache by the processor's model and features.

    Keep to plain loops. Each NumPy function, array expression or assignment of an array to a slice
    is compiled too, which takes from a tenth of a second to, for `np.partition`, several seconds.
    """

    def compile_function(function: Function) -> Function:
        options = {
            "nogil": True,
            "error_model": "numpy",
            "forceinline": inline,
            "fastmath": {"reassoc", "contract", "nsz", "nnan"} if fastmath else False,
            "no_cfunc_wrapper": True,
        }
        if not argument_types:
            # Unlike `njit`, this makes no entry for Python, which takes as long as a small loop.
            return cast(Function, register_jitable(**options)(function))
        dispatcher = numba.njit(**options)(function)
        compilation = Compilation(dispatcher, argument_types)
        if not compilation.load():
            if (postponed := _postponed.get()) is None:
                compilation.compile()
            else:
                postponed.append(compilation)
        return cast(Function, dispatcher)

    return compile_function
