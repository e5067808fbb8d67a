"""SMPTE timecodes, as an editor would type them."""

import re

_TIMECODE = re.compile(r"(\d+):(\d\d):(\d\d)([:;.])(\d+)")


def timecode_at(seconds: float, rate: float, first: str | None) -> str:
    """Count on from a file's first timecode. With `;` before its frames, that one drops numbers."""
    given = _TIMECODE.fullmatch(first or "") or _TIMECODE.fullmatch("00:00:00:00")
    assert given is not None
    nominal, separator = max(round(rate), 1), ":" if given[4] == ":" else ";"
    # Each minute but every tenth leaves out this many numbers.
    dropped = nominal // 15 if separator == ";" else 0
    minutes, a_minute = 60 * int(given[1]) + int(given[2]), 60 * nominal
    count = minutes * a_minute + int(given[3]) * nominal + int(given[5])
    count += round(seconds * rate) - dropped * (minutes - minutes // 10)
    tens, rest = divmod(count, 10 * a_minute - 9 * dropped)
    count += dropped * (9 * tens + max(rest - dropped, 0) // (a_minute - dropped))
    second, frame = divmod(count, nominal)
    return f"{second // 3600 % 24:02}:{second // 60 % 60:02}:{second % 60:02}{separator}{frame:02}"
