"""The kinds of failure that a user is told about. Their messages never hold a secret."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from enum import StrEnum


class Reason(StrEnum):
    """Why an input failed: the `reason` label of `vqmon_connection_failures_total`."""

    REFUSED = "refused"
    TIMEOUT = "timeout"
    AUTH = "auth"
    NOT_FOUND = "not_found"
    NO_VIDEO = "no_video"
    ENDED = "ended"
    OTHER = "other"


class InputError(Exception):
    """A file or stream could not be read."""

    def __init__(self, message: str, reason: Reason = Reason.OTHER) -> None:
        super().__init__(message)
        self.reason = reason
        self.retry_after = 0.0
        """The seconds that the server has asked us to wait."""


class UsageError(ValueError):
    """An option, a configuration or a table is wrong. One line for each mistake."""


class LaterFormatError(ValueError):
    """A stored file is from a later release."""


class NotNowError(Exception):
    """What an operator asks for is well formed, but cannot be done as things stand."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the known word that was probably meant, or else all of them."""
    choices = list(known)
    close = get_close_matches(word.lower(), choices, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(choices)}"


def with_its_causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield an error, and then each that it wraps."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def system_cause(error: OSError) -> str:
    """Return the operating system's words for an error, without its number or path."""
    return (error.strerror or type(error).__name__).lower()
