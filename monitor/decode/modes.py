"""How much of a stream is decoded."""

from typing import Literal

Decoding = Literal["all", "reference", "keyframes", "auto"]
