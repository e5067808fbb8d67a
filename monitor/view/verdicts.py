"""The view's words. A configuration needs them, so this imports nothing that is slow to load."""

from typing import Literal

Verdict = Literal["clear", "moved", "hidden", "soft", "unsure"]
Lighting = Literal["day", "night", "infrared"]
"""Looks are only compared with those of their own lighting, if there are any."""

CAUSES = {
    "cover": "a cover",
    "mist": "mist or drops",
    "glare": "glare",
    "garbled": "garbled picture",
}
"""What the head can find to hide a view, and each cause as users get it."""
WEATHER = f"{CAUSES['mist']}; they came slowly"
"""The cause that may pass by itself. Users get what stands before the semicolon."""
WEATHER_SECONDS = 3 * 3600.0

LARGE_PART = 0.32
"""A view is hidden from this share on. It is under two fifths, as a cover's edge shows a little."""
