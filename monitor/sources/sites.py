"""Which hosts belong together."""

import ipaddress
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import cache
from typing import Any


def is_trusted(host: str, own: str, listed: Iterable[str]) -> bool:
    """Return whether a host is of the configured one's own domain, or is among those `listed`."""
    patterns = (each.strip().lower() for each in listed)
    is_listed = host == own or any(fnmatchcase(host, pattern) for pattern in patterns)
    return is_listed or _domain(host) == _domain(own)


def _domain(host: str) -> str:
    """Two customers of one CDN share no domain, which only the public suffix list knows."""
    with suppress(ValueError):
        return str(ipaddress.ip_address(host))
    return str(_suffixes().privatesuffix(host) or host)


@cache
def _suffixes() -> Any:
    from publicsuffixlist import PublicSuffixList

    return PublicSuffixList()
