"""How a stream's video arrives."""

from typing import NamedTuple


class Delivery(NamedTuple):
    down_since: float | None
