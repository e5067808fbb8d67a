"""The test that `vqmon check --notify` sends."""

import time

from monitor.config.settings import Receiver
from monitor.notify.delivery import DeliveryError
from monitor.notify.message import Message
from monitor.notify.services import Photo, Service, count_targets
from monitor.notify.webhook import post_webhook


def send_test(receiver: Receiver, jpeg: bytes, link: str | None) -> str:
    """Return what became of it. If any target failed, that is raised once all have been tried."""
    if receiver.is_webhook:
        post_webhook(receiver.url, [])
        return "sent"
    body = f"This is a test, sent at {time.strftime('%H:%M %Z')}. Faults will be reported here."
    message = Message("vqmon works", "\n".join(filter(None, [body, link])), "warning", link)
    count, took_pictures, failures = count_targets(receiver.url), [], []
    for target in range(count):
        try:
            photos = [Photo("test.jpg", "A test picture", jpeg)]
            took_pictures.append(Service(receiver.url, target).send(message, photos))
        except DeliveryError as error:
            failures.append(error)
    if failures and count > 1:
        raise DeliveryError(f"for {len(failures)} of its {count} targets, {failures[0]}")
    if failures:
        raise failures[0]
    return (
        "sent"
        if all(took_pictures)
        else "sent, but its picture was refused; let the server take attachments"
    )
