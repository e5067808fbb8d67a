"""The configuration that is being made. No secret gets into it."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

import yaml

from monitor.config.schema import MAX_NAME_LENGTH
from monitor.errors import UsageError
from monitor.sources.address import check_url, is_url
from monitor.text import printable

# Up to the last @ before the path, as other tools take a password with any sign in it.
_LOGIN = re.compile(r"(\w+://)(?:([^:/@]*):(?!\d+/[^@]*[?=])(.*)|([^:/@]+))@(?=[^@]*$)")
_SECRET_NAME = r"[\w.-]*(?:pass|pwd|token|key|secret|auth|sig|hash|session|jwt|hdnts|policy)[\w.-]*"
_SECRETS_IN_AN_ADDRESS = (
    re.compile(rf"(?i)[?&;/_](?:{_SECRET_NAME}|pw|p)=((?:(?!_channel=)[^&;#])+)"),
    # An IPTV account: host/live/user/password/123.ts
    re.compile(r"^https?://[^/]+/(?:live/|movie/|series/)[^/]+/([^/]+)/\d+(?:\.\w+)?$"),
    re.compile(r"^https?://[^/]+/(?!live/|hls/)[^/]+/([^/]+)/\d+(?:\.ts)?$"),
    # A long run of letters and digits is a stream's key.
    re.compile(r"(?<=[^/:])/((?=[A-Za-z]*\d)[A-Za-z0-9]{16,})(?=[/?.]|$)"),
)
_PLAIN_HEADERS = ("user-agent", "referer", "origin")
# Marks a variable, so that any other ${ can be escaped at the end.
_MARK = "\0"


def variable(name: str, default: str | None = None) -> str:
    return f"{_MARK}{{{name}{'' if default is None else f':-{default}'}}}"


class Draft:
    def __init__(self) -> None:
        self.streams: list[dict[str, Any]] = []
        self.remarks: list[str] = []
        self._names: set[str] = set()
        self._variables: dict[str, str] = {}
        """By the secret, so that cameras with one password share a variable."""
        self._meanings: dict[str, str] = {}

    def leave_out(self, name: str, why: str) -> None:
        self.remarks.append(f"left out {name!r}: {why}")

    def add(self, name: str, url: str, login: tuple[str, str] = ("", ""), **keys: Any) -> None:
        stem = unique = name.strip()[: MAX_NAME_LENGTH - 10]
        username, password, url = *login, url.strip()
        if found := _LOGIN.match(url):
            username = username or unquote(found[2] or found[4] or "")
            password, url = password or unquote(found[3] or ""), found[1] + url[found.end() :]
        if why := unreadable(url):
            self.leave_out(name, why)
            return
        copies = 1
        while unique in self._names:
            unique = f"{stem} {(copies := copies + 1)}"
        self._names.add(unique)
        for pattern in _SECRETS_IN_AN_ADDRESS:
            for match in reversed(list(pattern.finditer(url))):
                hidden = self._hide(match[1], unique, "TOKEN", "a secret in the address")
                url = url[: match.start(1)] + hidden + url[match.end(1) :]
        stream = {"name": unique, "url": url, "username": username}
        stream["password"] = password and self._hide(password, unique, "PASSWORD", "the password")
        headers: Mapping[str, str] = keys.get("headers", {})
        keys["headers"] = {
            header: text
            if header.lower() in _PLAIN_HEADERS
            else self._hide(text, unique, "HEADER", header)
            for header, text in headers.items()
        }
        self.streams.append(
            {key: value for key, value in (stream | keys).items() if value not in ("", {})}
        )

    def text(self) -> str:
        notes = ["Made by `vqmon import`."]
        notes += ["Set these variables:"] * bool(self._meanings)
        notes += [f"  {name}: {printable(meaning)}" for name, meaning in self._meanings.items()]
        settings = _escaped({"defaults": {"decode": "auto"}, "streams": self.streams})
        body = yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, width=10_000)
        return "".join(f"# {note}\n" for note in notes) + body

    @property
    def variables(self) -> list[str]:
        return list(self._meanings)

    def own_variable(self, name: str, meaning: str) -> str:
        self._meanings.setdefault(name, meaning)
        return variable(name)

    def name_secret(self, secret: str, name: str, meaning: str) -> None:
        """Give a better name than that of the first stream that has it, if that name is free."""
        if secret and secret not in self._variables and name not in self._meanings:
            self._variables[secret] = self.own_variable(name, meaning)

    def _hide(self, secret: str, stream: str, kind: str, what: str) -> str:
        if re.fullmatch(rf"{_MARK}\{{\w+\}}", secret):
            return secret
        if secret not in self._variables:
            stem = re.sub(r"[^A-Z0-9]+", "_", stream.upper()).strip("_")[:30]
            name = first = f"{stem if stem[:1].isalpha() else f'CAMERA_{stem}'.rstrip('_')}_{kind}"
            copies = 1
            while name in self._meanings:
                name = f"{first}_{(copies := copies + 1)}"
            self._variables[secret] = self.own_variable(name, f"{what} of {stream}")
        return self._variables[secret]


def unreadable(url: str) -> str | None:
    if not is_url(url):
        return "it has no address that starts with rtsp://, https:// or the like"
    try:
        check_url(re.sub(rf"{_MARK}\{{.*?\}}", "1", _LOGIN.sub(r"\1", url)))
    except UsageError as error:
        return str(error).split("; choose")[0].split("; did")[0]
    return None


def _escaped(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _escaped(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_escaped(inner) for inner in value]
    return value.replace("${", "$${").replace(_MARK, "$") if isinstance(value, str) else value
