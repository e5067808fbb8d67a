"""Dividing one configuration's streams among replicas."""

import re
from hashlib import sha256
from typing import NamedTuple

from monitor.errors import UsageError

_MOST_SHARDS = 1024


class Shard(NamedTuple):
    number: int
    total: int

    def owns(self, name: str) -> bool:
        """Rendezvous hashing: a new replica takes only the streams on which it bids highest."""
        key = name.encode(errors="backslashreplace")
        bids = [sha256(b"%d:%s" % (number, key)).digest() for number in range(self.total)]
        return bids[self.number] == max(bids)


def parse_shard(text: str) -> Shard:
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or not int(match[1]) < int(match[2]) <= _MOST_SHARDS:
        raise UsageError(
            f"{text!r} is not I/N, with I from 0 to N - 1 and N up to {_MOST_SHARDS}; "
            "three replicas are 0/3, 1/3 and 2/3"
        )
    return Shard(int(match[1]), int(match[2]))
