"""What the tests of a programme share."""

import math

from monitor.alerts.descriptor import Finding, Standing
from monitor.programme.spell import Evidence, Spell

BREAKING_IN_SECONDS = 0.5
"""What breaks into a shot is a fault from this length on."""
BRIEF_SECONDS = 2.0
"""Live, a lone fault that is shorter is an incident, but no news."""
GRACE_SECONDS = 15.0
"""After a restart, a fault that lasts is seen again within this time."""

_ONSETS = {"hole": "cuts a shot off", "cut": "lies between cuts", "fade": "is faded"}


def lasting(
    alarm: Standing, spell: Spell, seconds: float, why: str, limit: float | None = None
) -> Finding:
    """Find a fault if the spell lasts these seconds, or the user's own `for`."""
    if alarm.rule.is_hold_set and math.isfinite(seconds):
        seconds, why = alarm.rule.hold, "the configuration sets its `for`"
    demand = f"a fault from {seconds:g} s on" if math.isfinite(seconds) else "no fault"
    return Finding(
        spell.seconds >= seconds or (alarm.is_resumed and math.isfinite(seconds)),
        spell.value,
        limit,
        spell.start,
        cause=spell.cause,
        until=spell.end,
        pictures=spell.pictures,
        reason=f"{why}, so it is {demand}",
    )


def by_onset(
    alarm: Standing,
    spell: Spell,
    seconds: dict[str, float],
    limit: float | None = None,
    evidence: Evidence | None = None,
) -> Finding:
    """`seconds` has the longest that an editor would allow. With no sound, it has "mute" too."""
    if spell.onset == "breaks in":
        return lasting(alarm, spell, BREAKING_IN_SECONDS, "it breaks into a shot", limit)
    why, needed = f"it {_ONSETS[spell.onset]}", seconds[spell.onset]
    if evidence and is_mute(evidence, spell) and spell.onset != "hole":
        why, needed = f"{why} and the sound has gone too", seconds[f"mute {spell.onset}"]
    return lasting(alarm, spell, needed, why, limit)


def is_mute(evidence: Evidence, spell: Spell) -> bool:
    """Return whether the sound went with the picture, or soon after, and has not come back."""
    since = evidence.sound_gone_since
    return since is not None and since < spell.start + spell.seconds / 2
