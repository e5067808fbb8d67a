"""Values as people write them, in a configuration or on the command line."""

import ipaddress
import math
import re
from typing import NamedTuple

from monitor.errors import UsageError
from monitor.measures.table import MarkovParameters

_UNITS = {"d": 86400, "h": 3600, "m": 60, "s": 1, "ms": 0.001}
_WEEK_SECONDS = 7 * 86400
_UNIT = r"ms|w(?:eeks?)?|d(?:ays?)?|h(?:ours?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?"
_PART = rf"(\d+(?:[.,]\d+)?|\.\d+)\s*({_UNIT})\s*"
_LONGEST_SECONDS = 366 * 86400
_HEIGHTS = 64, 4320
_HIGHEST_PORT = 65535
# The Markov kernel holds gradients in 8 bits, and clips those beyond this to a state of no meaning.
_GREATEST_STATE = 126


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Listen(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        return is_loopback(self.host)


DEFAULT_LISTEN = Listen("127.0.0.1", 10854)


def parse_number(value: object) -> float:
    """Read a finite number, with a decimal point or a decimal comma."""
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        raise UsageError(f"{text!r} could be a thousand times more or less; write it with a point")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise UsageError(f"{text!r} is not a number; write it like 1.5")
    return number


def parse_duration(value: object) -> float:
    """Read `10`, `10s`, `1m30s` or `2 weeks` as seconds."""
    text = str(value).strip().lower()
    if re.fullmatch(r"[\d.,]+", text):
        seconds = parse_number(text)
    elif re.fullmatch(f"(?:{_PART})+", text):
        seconds = sum(
            parse_number(number) * _UNITS.get(unit if unit == "ms" else unit[0], _WEEK_SECONDS)
            for number, unit in re.findall(_PART, text)
        )
    else:
        raise UsageError(f"{text!r} is not a duration; write it like 10, 10s or 1m30s")
    if seconds > _LONGEST_SECONDS:
        raise UsageError(f"{text!r} is longer than the limit of a year")
    return round(seconds, 3)


def parse_span(value: object) -> float:
    """Read a duration that cannot be zero."""
    seconds = parse_duration(value)
    if not seconds:
        raise UsageError("it must be longer than zero, like 10s")
    return seconds


def parse_position(value: object) -> float:
    """Read a duration, or a time as players and vqmon show it, like `1:30` or `0:01:30.5`."""
    if clock := re.fullmatch(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)", str(value).strip()):
        return parse_duration(f"{clock[1] or 0}h{clock[2]}m{clock[3]}s")
    return parse_duration(value)


def parse_height(value: object) -> int:
    """Read `1080` or `1080p`."""
    lines = str(value).strip().lower().removesuffix("p")
    if not lines.isdecimal() or not _HEIGHTS[0] <= int(lines) <= _HEIGHTS[1]:
        raise UsageError(
            f"{value!r} is not a height from {_HEIGHTS[0]} to {_HEIGHTS[1]}; write it like 1080"
        )
    return int(lines)


def is_off(value: object) -> bool:
    return str(value).strip().lower() in ("false", "no", "off")


def parse_every(value: object) -> float | None:
    """Read the time between visits. `false` takes one stream out of a patrol in `defaults`."""
    return None if is_off(value) else parse_span(value)


def parse_size(value: object) -> int:
    """Read `500MB` or `2 GiB` as bytes. Pydantic would take `1,5GB` for one byte."""
    match = re.fullmatch(r"([\d.,]+)\s*(?:([kmgt])(i?))?b?", str(value).strip().lower())
    if match is None:
        raise UsageError(f"{str(value)!r} is not a size; write it like 500MB or 2GB")
    size = parse_number(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " ")
    if size < 1e6:
        raise UsageError("it must be 1MB or more")
    return int(size)


def format_duration(seconds: float) -> str:
    """Write seconds as Prometheus does: 90 is `1m30s`."""
    left = round(seconds * 1000)
    text = ""
    for unit, length in _UNITS.items():
        count, left = divmod(left, round(length * 1000))
        text += f"{count}{unit}" if count else ""
    return text or "0s"


def parse_fps(value: object) -> float | None:
    """Read frames a second, as a number or a fraction. `all` is None."""
    text = str(value).strip().lower()
    if text == "all":
        return None
    frames, _, seconds = text.removesuffix("fps").partition("/")
    try:
        rate = parse_number(frames) / parse_number(seconds or 1)
    except (UsageError, ZeroDivisionError):
        rate = 0
    if rate <= 0:
        raise UsageError(f"{text!r} is not a frame rate; write a number above 0, or `all`")
    return rate


def parse_listen(value: object) -> Listen:
    """Read `HOST:PORT`. A bare port is on loopback, and `:PORT` on every address."""
    text = str(value).strip().removeprefix("http://").removesuffix("/")
    host, colon, port = text.rpartition(":")
    if not port.isdecimal() or int(port) > _HIGHEST_PORT:
        raise UsageError(f"{text!r} is not HOST:PORT; write it like {DEFAULT_LISTEN}")
    return Listen(host.strip("[]") or ("0.0.0.0" if colon else DEFAULT_LISTEN.host), int(port))


def parse_markov(value: object) -> MarkovParameters:
    """Read `P,Q,BETA`, as text, a list or a mapping."""
    if isinstance(value, dict) and set(value) == set(MarkovParameters._fields):
        value = [value[field] for field in MarkovParameters._fields]
    parts = value if isinstance(value, list | tuple) else str(value).strip("[] ").split(",")
    try:
        p, q, beta = map(parse_number, parts)
        valid = (
            all(state.is_integer() and abs(state) <= _GREATEST_STATE for state in (p, q))
            and beta > 0
        )
    except ValueError:
        valid = False
    if not valid:
        raise UsageError(
            "write P,Q,BETA like 4,3,0.653: two whole numbers from -126 to 126, then one above 0"
        )
    return MarkovParameters(int(p), int(q), beta)
