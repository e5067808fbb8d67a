"""What a kind of source counts of its own transport. Each becomes a Prometheus counter."""

from typing import NamedTuple


class Count(NamedTuple):
    series: str
    """Without `vqmon_` before it, or `_total` after."""
    kind: str | None = None
    """The `kind` label, where one series has several."""
