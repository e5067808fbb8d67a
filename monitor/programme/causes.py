"""What a programme's faults are put down to. An incident keeps these words."""

BLACK = "the picture goes black"
STOPS = "the picture stands still"
SLATE = "a slate stays on the air"
MISSING = "frames are missing"
ENDS_EARLY = "the picture ends before its sound"
SOFT = "the picture is out of focus"
UNDECODABLE = "the decoder found errors"
CORRUPTED = "an earlier loss has corrupted the picture"
UNMARKED = "it is interlaced, and not marked so"
WRONG_ORDER = "its fields are in the wrong order"
JERKS = "frames are repeated or dropped"
FLASHES = "more than three flashes a second"
STARVED = "an encode had too few bits"
MUTE = "the sound has gone"
DEAD = {
    "FL": "the left channel is dead",
    "FR": "the right channel is dead",
    "FC": "the centre channel is dead",
}
"""Surround and LFE channels are often idle, and so are not among these."""
