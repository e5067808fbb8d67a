"""What a stream takes from `defaults`. One that has a login of its own takes no other."""

import re
from urllib.parse import unquote

from monitor.config import schema
from monitor.sources.address import is_url
from monitor.sources.secrets import Address

_PASSWORDS = {"password", "password_file"}
_PASSWORD_IN_THE_TAIL = re.compile(r"(?i)[?&;/_](pass(word|wd|phrase)?|pwd)=")


def inherit(defaults: schema.Defaults, own: schema.Stream) -> tuple[schema.Stream, set[str]]:
    """Return the whole stream, and the keys that it has from `defaults`."""
    inherited = defaults.model_fields_set - own.model_fields_set
    values = {key: getattr(defaults, key) for key in inherited}
    if own.password or own.password_file:
        inherited -= _PASSWORDS
    is_in_the_url = _has_another_login(own.url.get_secret_value().strip(), defaults.username)
    if is_in_the_url or any(map(_is_a_login, own.headers)):
        # A password of its own may still need the common user name.
        inherited -= _PASSWORDS | ({"username"} if is_in_the_url else set())
        inherited -= set() if own.password or own.password_file else {"username"}
    if is_in_the_url or own.password or own.password_file:
        values["headers"] = {n: text for n, text in defaults.headers.items() if not _is_a_login(n)}
    return own.model_copy(update={key: values[key] for key in inherited}), inherited


def _is_a_login(header: str) -> bool:
    return header.lower() == "authorization"


def _has_another_login(url: str, common_user: str | None) -> bool:
    """An address that names only the common user is asking for the common password."""
    if not is_url(url):
        return False
    address = Address.of(url)
    user, _, password = (address.login or "").partition(":")
    is_another_user = bool(user and common_user and unquote(user) != common_user)
    return bool(password or is_another_user or _PASSWORD_IN_THE_TAIL.search(address.tail))
