"""From packets to frames, on a clock that only moves forward."""
