"""The configuration that is being made. No secret gets into it."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

import yaml

from monitor.config.schema import MAX_NAME_LENGTH
from monitor.errors import UsageError
from monitor.formatting import printable
from monitor.sources.address import is_url, name_for, public_address
from monitor.sources.secrets import Address
from monitor.sources.validation import check_url

_PLAIN_HEADERS = ("user-agent", "referer", "origin")
# Marks a variable, so that any other ${ can be escaped at the end.
_MARK = "\0"
_VARIABLE = rf"{_MARK}\{{.*?\}}"
_LOCAL = re.compile(r"(?i)(localhost|127(\.\d+){3}|\[::1\])(?=:|$)")
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)


def variable(name: str, default: str | None = None) -> str:
    return f"{_MARK}{{{name}{'' if default is None else f':-{default}'}}}"


def is_variable(text: str) -> bool:
    return bool(re.fullmatch(rf"{_MARK}\{{\w+\}}", text))


def has_a_variable_password(login: str) -> bool:
    """Return whether the password of `user:password` is one variable."""
    return is_variable(login.partition(":")[2])


class _Dumper(yaml.SafeDumper):
    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        """Write each box on one line."""
        is_box = all(isinstance(item, float) for item in sequence)
        return super().represent_sequence(tag, sequence, is_box)


class Draft:
    def __init__(self, host: str | None = None) -> None:
        self.host = host
        """The server that the list came from, which is what localhost means in it."""
        self.streams: list[dict[str, Any]] = []
        self.remarks: list[str] = []
        self._names: set[str] = set()
        self._variables: dict[str, str] = {}
        """By the secret, so that cameras with one password share a variable."""
        self._meanings: dict[str, str] = {}
        self._unshared: dict[str, str] = {}
        """By the password, the one stream that it is named after."""
        self._remark_at: dict[str, int] = {}

    def leave_out(self, name: str, why: str) -> None:
        self.remarks.append(f"left out {name!r}: {why}")

    def remark_once(self, remark: str) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)

    def not_carried(self, name: str, what: str) -> None:
        """Streams that lose the same thing share one remark."""
        if what not in self._remark_at:
            self._remark_at[what] = len(self.remarks)
            self.remarks.append(f"not carried over: {printable(what)} (for {name!r})")
        elif not (remark := self.remarks[self._remark_at[what]]).endswith(f" {name!r})"):
            self.remarks[self._remark_at[what]] = f"{remark[:-1]}, {name!r})"

    def server(self, product: str, listener: str) -> str:
        """Return the host and port at which a server that listens there is reached."""
        host, _, port = listener.rpartition(":")
        if host in ("", "0.0.0.0", "[::]"):
            name = f"{product.upper()}_HOST"
            host = self.host or variable(name, "127.0.0.1")
            if not self.host:
                self.remark_once(f"if {product} is on another machine, set {name}")
        return f"{host}:{port}"

    def add_camera(
        self, name: str, url: str, login: tuple[str, str] = ("", ""), **keys: Any
    ) -> None:
        """Add a stream whose view is fixed, unless the keys say otherwise."""
        count = len(self.streams)
        keys = {"view": "fixed"} | keys
        self.add(name, url, login, **keys)
        for stream in self.streams[count:]:
            texts = [text for text in stream.values() if isinstance(text, str)]
            texts += stream.get("headers", {}).values()
            for theirs in re.findall(rf"{_MARK}\{{(\w+)\}}", " ".join(texts)):
                self.own_variable(theirs, "as the other tool has it")

    def add(
        self,
        name: str,
        url: str,
        login: tuple[str, str] = ("", ""),
        *,
        keeps_login: bool = False,
        **keys: Any,
    ) -> None:
        stem = unique = name.strip()[: MAX_NAME_LENGTH - 10]
        url = url.strip()
        if why := unreadable(url):
            self.leave_out(name, why)
            return
        copies = 1
        while unique in self._names:
            unique = f"{stem} {(copies := copies + 1)}"
        self._names.add(unique)
        url, username, password = (
            (url, *login) if is_variable(url) else self._split(unique, url, login, keeps_login)
        )
        stream = {"name": unique, "url": url, "username": username}
        stream["password"] = password and self._hide(password, unique, "PASSWORD", "the password")
        headers: Mapping[str, str] = keys.get("headers", {})
        keys["headers"] = {
            header: text
            if header.lower() in _PLAIN_HEADERS
            else self._hide(text, unique, "HEADER", header)
            for header, text in headers.items()
            if _is_header(header, text)
        }
        if len(keys["headers"]) < len(headers):
            self.not_carried(unique, "a header that is not valid in HTTP")
        self.streams.append(
            {key: value for key, value in (stream | keys).items() if value not in ("", {})}
        )

    def text(self, command: str = "import") -> str:
        notes = [f"Made by `vqmon {command}`."]
        notes += ["Set these variables:"] * bool(self._meanings)
        notes += [f"  {name}: {printable(meaning)}" for name, meaning in self._meanings.items()]
        settings = _escaped({"defaults": {"decode": "auto"}, "streams": self.streams})
        body = yaml.dump(
            settings, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=10_000
        )
        return "".join(f"# {note}\n" for note in notes) + body

    @property
    def variables(self) -> list[str]:
        return list(self._meanings)

    def own_variable(self, name: str, meaning: str) -> str:
        self._meanings.setdefault(name, meaning)
        return variable(name)

    def name_secret(self, secret: str, name: str, meaning: str) -> None:
        """Give a better name than that of the first stream that has it, if that name is free."""
        if (
            secret
            and _MARK not in secret
            and secret not in self._variables
            and name not in self._meanings
        ):
            self._variables[secret] = self.own_variable(name, meaning)

    def new_variable(self, stream: str, kind: str, what: str) -> str:
        stem = re.sub(r"[^A-Z0-9]+", "_", stream.upper()).strip("_")[:30]
        name = f"{stem if stem[:1].isalpha() else f'CAMERA_{stem}'.rstrip('_')}_{kind}"
        return self.own_variable(self._free(name), f"{what} of {stream}")

    def _split(
        self, name: str, url: str, login: tuple[str, str], keeps_login: bool
    ) -> tuple[str, str, str]:
        """Return the address without its secrets, the user name and the password."""
        address = self._from_here(name, Address.of(url))
        user, colon, secret = (address.login or "").partition(":")
        # The other tool's variable stays in the address, as it may hold both name and password.
        is_theirs = (keeps_login or is_variable(address.login or "")) and not any(login)
        if user and not colon and not login[1]:
            user = self._hide(user, name, "TOKEN", "the login")  # One word alone is a token.
        url = _without_login(address._replace(tail=self._tail_without_secrets(address, name)))
        if is_theirs:
            return url.replace("://", f"://{address.login}@", 1), "", ""
        return url, login[0] or unquote(user), login[1] or unquote(secret)

    def _free(self, first: str) -> str:
        name, copies = first, 1
        while name in self._meanings:
            name = f"{first}_{(copies := copies + 1)}"
        return name

    def _from_here(self, name: str, address: Address) -> Address:
        host = self.host
        if not host or _LOCAL.match(host) or not _LOCAL.match(address.host):
            return address
        self.not_carried(name, f"localhost, which is now {host}; its port must be open to vqmon")
        return address._replace(host=_LOCAL.sub(lambda _: host, address.host, count=1))

    def _share(self, password: str) -> None:
        """Rename a password that a second stream turns out to have."""
        del self._unshared[password]
        old = self._variables[password]
        meaning = self._meanings.pop(old.strip(_MARK + "{}"))
        new = self.own_variable(self._free("CAMERA_PASSWORD"), f"{meaning} and others")
        self._variables[password] = new
        for stream in self.streams:
            for texts in (stream, stream.get("headers", {})):
                texts |= {k: v.replace(old, new) for k, v in texts.items() if isinstance(v, str)}

    def _tail_without_secrets(self, address: Address, stream: str) -> str:
        tail = address.tail
        # A variable's long name is no key.
        masked = re.sub(_VARIABLE, lambda variable: "~" * len(variable[0]), tail)
        for start, end in reversed(address._replace(tail=masked).secrets()):
            pieces = filter(None, re.split(f"({_VARIABLE})", tail[start:end]))
            is_password = re.search(r"(?i)(pass|password|passphrase|pwd)=$", tail[:start])
            kind = "PASSWORD" if is_password else "TOKEN"
            hidden = (self._hide(p, stream, kind, "a secret in the address") for p in pieces)
            tail = tail[:start] + "".join(hidden) + tail[end:]
        return tail

    def _hide(self, secret: str, stream: str, kind: str, what: str) -> str:
        if is_variable(secret):
            return secret
        if secret not in self._variables:
            self._variables[secret] = self.new_variable(stream, kind, what)
            self._unshared |= {secret: stream} if kind == "PASSWORD" else {}
        elif self._unshared.get(secret, stream) != stream:
            self._share(secret)
        return self._variables[secret]


def _is_header(name: str, text: str) -> bool:
    return bool(_HEADER_NAME.fullmatch(name) and text) and not re.search(r"[\r\n]", text)


def is_local(url: str) -> bool:
    return bool(_LOCAL.match(Address.of(url).host))


def name_of(url: str) -> str:
    """Of the path only the end is used, as the rest may be an account."""
    words = name_for(public_address(url)).split("-") if "://" in url else ["unnamed"]
    return "-".join(words if len(words) <= 3 else [words[0], words[-1]])


def _without_login(address: Address) -> str:
    # UDP's `@` with nothing before it says to listen.
    return f"{address.scheme}://{'@' * (address.login == '')}{address.host}{address.tail}"


def unreadable(url: str) -> str | None:
    if is_variable(url):
        return None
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
