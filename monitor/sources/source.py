"""Where frames come from, and how to get in."""

import re
from dataclasses import dataclass, field
from typing import Literal

from monitor.sources.address import is_url, join_credentials, split_credentials

Rendition = Literal["highest", "lowest", "all"] | int
"""With `all`, the highest is watched, and the others are checked."""


@dataclass(frozen=True)
class Source:
    """A file's path or a stream's URL, with the options for opening it."""

    location: str = field(repr=False)
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    headers: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    headers_for: tuple[str, ...] = ()
    """The hosts of other sites that get the headers too. * stands for any text."""
    transport: Literal["tcp", "udp"] = "tcp"
    rendition: Rendition = "highest"
    timeout: float = 10.0
    ca_file: str | None = None
    verify_tls: bool = True
    program: int | None = None
    with_sound: bool = False
    is_watched: bool = False
    """Whether it is to be followed for good, and not read once."""
    wants_one_picture: bool = False
    """Whether a snapshot will do, if the source has the choice."""

    @property
    def scheme(self) -> str:
        return self.location.split("://")[0].lower() if is_url(self.location) else "file"

    @property
    def bare_url(self) -> str:
        return split_credentials(self.location)[0]

    @property
    def credentials(self) -> tuple[str, str] | None:
        """The user name and password; their own keys win over those in the URL."""
        _, username, password = split_credentials(self.location)
        username = self.username or username
        return None if username is None else (username, self.password or password or "")

    @property
    def has_account(self) -> bool:
        """Whether it logs in, so that too many tries could lock an account."""
        if self.scheme == "file":
            return False
        if self.scheme == "srt":
            # A listener logs in nowhere, and the right sender may call at any moment.
            return not re.search(r"[?&]mode=listener(&|$)", self.location)
        in_headers = any(text.lower().startswith("basic ") for _, text in self.headers)
        return bool(self.credentials or in_headers or re.search(r"(?i)pass|pwd", self.location))

    @property
    def url_with_login(self) -> str:
        """The URL as FFmpeg wants it."""
        login = self.credentials
        return join_credentials(self.bare_url, *login) if login else self.bare_url
