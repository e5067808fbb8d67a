"""How a delivery can fail. No error holds a receiver's address."""

from http import HTTPStatus

# A receiver that has taken a message and is slow to say so must not get it again.
CONNECT_SECONDS, ANSWER_SECONDS = 10.0, 45.0

_ABOUT_THE_MESSAGE = (400, 413, 414, 415, 422, 431)
_CURES = {
    HTTPStatus.UNAUTHORIZED: "it wants a login; check the user name, password or token",
    HTTPStatus.FORBIDDEN: "it denies access; check the login, and that it may write there",
    HTTPStatus.TOO_MANY_REQUESTS: "it asks for fewer messages",
}


class DeliveryError(Exception):
    def __init__(self, cause: str, status: int | None = None, retry_after: float = 0.0) -> None:
        super().__init__(cause)
        self.status, self.retry_after = status, retry_after

    @classmethod
    def of_status(cls, status: int, retry_after: float = 0.0) -> "DeliveryError":
        cure = next((f": {cure}" for known, cure in _CURES.items() if known == status), "")
        return cls(f"it answered with HTTP status {status}{cure}", status, retry_after)

    @property
    def is_about_the_message(self) -> bool:
        """Whether the receiver works, and would take another message."""
        return self.status in _ABOUT_THE_MESSAGE
