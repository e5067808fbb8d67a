"""vqmon: no-reference video quality scores. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.api import frame_scores, measure, score, score_all

__all__ = ["InputError", "frame_scores", "measure", "score", "score_all"]


def __getattr__(name: str) -> Any:
    # Numba and PyAV load slowly, and `vqmon --help` needs neither.
    if name in __all__:
        return getattr(import_module("monitor.api"), name)
    raise AttributeError(f"module 'monitor' has no attribute {name!r}")
