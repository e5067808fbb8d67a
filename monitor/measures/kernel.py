"""How every pixel loop is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types

Function = TypeVar("Function", bound=Callable[..., Any])

PLANE = types.Array(types.uint8, 2, "A", readonly=True)
"""A plane of any stride. `np.ascontiguousarray(plane[row])` copies nothing when the row's samples
are adjacent, and tells the compiler so, which is what lets a loop over it vectorise."""


def kernel(
    *argument_types: Any, fastmath: bool = False, inline: bool = False
) -> Callable[[Function], Function]:
    """Compile a function to run without the GIL, cached on disk where that is possible.

    With argument types it is compiled for those alone, at import. Without, it is a helper that is
    compiled into its callers. Numba keys its cache by the processor's model and features.
    """

    def compile_function(function: Function) -> Function:
        signatures = [[argument_types]] if argument_types else []
        options = {
            "nogil": True,
            "error_model": "numpy",
            "forceinline": inline,
            "fastmath": {"reassoc", "contract", "nsz", "nnan"} if fastmath else False,
        }
        try:
            compiled = numba.njit(*signatures, cache=bool(signatures), **options)(function)
        except (RuntimeError, OSError):  # A read-only install, and no home folder.
            compiled = numba.njit(*signatures, **options)(function)
        return cast(Function, compiled)

    return compile_function
