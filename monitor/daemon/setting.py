"""What a stream's baselines were learned of, and its alerts held to.

No secret goes in, as even its hash could be guessed from.
"""

import hashlib
import json
import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from monitor.alerts.alarm import Ending
from monitor.alerts.learned import Learned
from monitor.alerts.table import RELATIVE
from monitor.config.settings import StreamSettings
from monitor.sources.address import is_url, public_address
from monitor.sources.secrets import Address

# The rest of a query is tokens, sizes and rates.
_CHOICE = re.compile(
    r"(?i)[?&;_]((?:ch|chn|channel|cam|camera|input|monitor|profile|source|src|stream)"
    r"_?(?:id|no)?|id)=([^&;_#]*)"
)


class Setting(NamedTuple):
    """Each part is a digest."""

    origin: str
    address: str
    scene: str
    """Which of the address's pictures it is, and which region of that."""
    limits: dict[str, str]

    @classmethod
    def of(cls, stream: StreamSettings, origin: str) -> "Setting":
        source, plan = stream.source, stream.plan
        scene = _choices(source.location), source.program, list(map(float, plan.area.region))
        limits = {
            r.name: digest(repr((r.above, r.below, r.clear, r.ratio, r.window, plan.view)))
            for r in plan.all_rules
        }
        address = public_address(source.location)
        return cls(digest(origin), digest(address), digest(json.dumps(scene)), limits)

    def carried_over(
        self, before: "Setting | None", learned: Learned, firing: Collection[str]
    ) -> Learned | None:
        """Return what still holds of what was learned `before`, if anything does.

        A camera that gets another address while it has a fault is not to learn that as normal.
        """
        if before is None or before.scene != self.scene:
            return None
        if before.address != self.address and RELATIVE.isdisjoint(firing):
            return None
        changed = (n for n in firing if before.limits.get(n) not in (None, self.limits.get(n)))
        unproven: dict[str, Ending] = dict.fromkeys(changed, "switched_off")
        return replace(learned, unproven={**unproven, **learned.unproven})


def afresh(firing: Collection[str]) -> Learned:
    """Return nothing learned, for a stream whose alerts rested on what it had."""
    return Learned(unproven=dict.fromkeys(RELATIVE.intersection(firing), "reset"))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


def _choices(location: str) -> list[tuple[str, str]]:
    if not is_url(location):
        return []
    address = Address.of(location)
    tail = address.tail
    for start, end in reversed(address.secrets()):
        tail = tail[:start] + tail[end:]
    return sorted(_CHOICE.findall(tail))
