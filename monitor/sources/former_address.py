"""How earlier releases showed an address. What they stored is filed under that."""

import re

_LOOKS_SECRET = re.compile(r"[=;&]|(?=[A-Za-z]*\d)[A-Za-z0-9]{16}")


def former_address(url: str) -> str:
    """It may hold a secret, so it is only for finding what is stored."""
    scheme, rest = url.split("://", 1)
    before, _, after = rest.rpartition("@")
    if ":" in before or "/" not in before:
        rest = "***" if "?" in before else after
    host, *path = re.split(r"[?#]", rest)[0].split("/")
    path = ["***" if _LOOKS_SECRET.search(part) else part for part in path]
    if scheme.lower().startswith("rtmp") and len(path) > 1:
        path[-1] = "***"
    return f"{scheme.lower()}://{'/'.join([host, *path])}"
