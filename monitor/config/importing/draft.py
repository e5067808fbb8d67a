"""The configuration that is being made. No secret gets into it."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

import yaml

from monitor.config.schema import MAX_NAME_LENGTH
from monitor.errors import UsageError
from monitor.sources.address import check_url, is_url
from monitor.sources.secrets import Address
from monitor.text import printable

_PLAIN_HEADERS = ("user-agent", "referer", "origin")
# Marks a variable, so that any other ${ can be escaped at the end.
_MARK = "\0"
_VARIABLE = rf"{_MARK}\{{.*?\}}"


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
        if why := unreadable(url.strip()):
            self.leave_out(name, why)
            return
        copies = 1
        while unique in self._names:
            unique = f"{stem} {(copies := copies + 1)}"
        self._names.add(unique)
        address = Address.of(url.strip())
        user, colon, secret = (address.login or "").partition(":")
        if user and not colon and not login[1]:
            user = self._hide(user, unique, "TOKEN", "the login")  # One word alone is a token.
        username, password = login[0] or unquote(user), login[1] or unquote(secret)
        url = _without_login(address._replace(tail=self._tail_without_secrets(address, unique)))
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

    def _tail_without_secrets(self, address: Address, stream: str) -> str:
        tail = address.tail
        # A variable's long name is no key.
        masked = re.sub(_VARIABLE, lambda variable: "~" * len(variable[0]), tail)
        for start, end in reversed(address._replace(tail=masked).secrets()):
            pieces = filter(None, re.split(f"({_VARIABLE})", tail[start:end]))
            hidden = (self._hide(p, stream, "TOKEN", "a secret in the address") for p in pieces)
            tail = tail[:start] + "".join(hidden) + tail[end:]
        return tail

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


def _without_login(address: Address) -> str:
    # UDP's `@` with nothing before it says to listen.
    return f"{address.scheme}://{'@' * (address.login == '')}{address.host}{address.tail}"


def unreadable(url: str) -> str | None:
    if not is_url(url):
        return "it has no address that starts with rtsp://, https:// or the like"
    try:
        check_url(re.sub(_VARIABLE, "1", _without_login(Address.of(url))))
    except UsageError as error:
        return str(error).split("; choose")[0].split("; did")[0]
    return None


def _escaped(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _escaped(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_escaped(inner) for inner in value]
    return value.replace("${", "$${").replace(_MARK, "$") if isinstance(value, str) else value
