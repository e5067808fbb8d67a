"""The numbers, times and templates in a manifest. One that is malformed raises ValueError."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from pydantic import TypeAdapter

_DURATION = TypeAdapter(timedelta)
_IDENTIFIER = re.compile(
    r"\$(RepresentationID|Number|Time|Bandwidth|)(?:%0?(\d{0,2})([diuxXo]))?\$"
)
_MOST_IDENTIFIERS = 16
_LARGEST = 1 << 64
# Servers commonly refuse longer ones.
_LONGEST_ADDRESS = 8192


def whole(text: str | None, default: int = 0) -> int:
    number = int(text) if text else default
    if abs(number) > _LARGEST:
        raise ValueError
    return number


def seconds(text: str | None) -> float | None:
    """Read an xs:duration, such as PT1M30.5S."""
    if not text:
        return None
    if not text.strip().startswith("P"):
        raise ValueError
    return _DURATION.validate_python(text.strip()).total_seconds()


def unix_time(text: str) -> float:
    """Read an xs:dateTime. One with no zone is in UTC."""
    moment = datetime.fromisoformat(text.strip())
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def byte_range(text: str | None) -> str | None:
    if text and not re.fullmatch(r"\d{1,19}-\d{0,19}", text, re.ASCII):
        raise ValueError
    return text or None


def short(address: str) -> str:
    if len(address) > _LONGEST_ADDRESS:
        raise ValueError
    return address


def filled(template: str, values: Mapping[str, int | str]) -> str:
    def value_of(match: re.Match[str]) -> str:
        name, width, base = match.groups("")
        value = values[name] if name else "$"
        if isinstance(value, str):
            return value
        return format(value, f"0{width or 1}{base if base in ('x', 'X', 'o') else 'd'}")

    if template.count("$") > 2 * _MOST_IDENTIFIERS:
        raise ValueError
    return short(_IDENTIFIER.sub(value_of, short(template)))
