"""The senders of all receivers, kept in step with the configuration."""

import time
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from monitor.alerts.table import descriptor_of
from monitor.config.settings import Settings
from monitor.incidents.incident import Incident
from monitor.incidents.mailbox import Mailbox
from monitor.incidents.recorder import Recorder
from monitor.notify.message import Message
from monitor.notify.phrases import Fleet
from monitor.notify.sender import MessageCounts, Sender, SenderConfig, key_of
from monitor.notify.services import count_targets
from monitor.notify.stages import takes
from monitor.sources.address import public_address


class Senders:
    def __init__(
        self,
        recorder: Recorder,
        is_more_coming: Callable[[], bool],
        has_programmes: Callable[[], bool],
    ) -> None:
        self._has_programmes = has_programmes
        self._recorder, self._is_more_coming = recorder, is_more_coming
        self.by_key: Mapping[str, Sender] = {}
        """It is replaced, never changed."""
        self.identities: Mapping[str, str] = {}
        """For each key, one that a change of the receiver's secret leaves alone."""

    @property
    def outages(self) -> tuple[float, ...]:
        now = time.monotonic()
        return tuple(now - (each.failing_since or now) for each in self.by_key.values())

    @property
    def failing(self) -> list[str]:
        return sorted({c.config.receiver.name for c in self.by_key.values() if c.failing_since})

    @property
    def counts(self) -> list[MessageCounts]:
        by_receiver = defaultdict(list)
        for sender in self.by_key.values():
            by_receiver[sender.counts.receiver].append(sender.counts[1:])
        return [
            MessageCounts(name, *map(sum, zip(*counts, strict=True)))
            for name, counts in by_receiver.items()
        ]

    def taking(self, incident: Incident) -> list[str]:
        if not descriptor_of(incident.alert, incident.measure).is_notified:
            return self.naming(incident)
        return [
            k for k, each in self.by_key.items() if takes(each.config.receiver.filter, incident)
        ]

    def naming(self, incident: Incident) -> list[str]:
        """Return those whose filter names its alert."""
        filters = ((key, each.config.receiver.filter) for key, each in self.by_key.items())
        return [key for key, each in filters if each.alerts and takes(each, incident)]

    def announce(self, title: str, text: str) -> None:
        for sender in self.by_key.values():
            sender.notices.append(Message(title, text, "warning", sender.config.fleet.web_url))

    def apply(self, settings: Settings, streams: Collection[str], daemon: str) -> None:
        """`streams` are those that are or were this `daemon`'s."""
        old, new, identities = self.by_key, {}, {}
        named = {stream.name: stream for stream in settings.streams}
        fleet = Fleet(
            named, settings.site_sizes, settings.web.url, settings.disabled, self._has_programmes
        )
        for receiver in settings.receivers:
            config = SenderConfig(
                receiver, streams, fleet, self._is_more_coming, settings.maintenance
            )
            public = replace(receiver, url=public_address(receiver.url))
            stem, identity = (key_of(r, self._recorder.database.salt) for r in (receiver, public))
            for target in range(1 if receiver.is_webhook else count_targets(receiver.url)):
                key = f"{stem}.{target}" if target else stem
                identities[key] = f"{identity}.{target}"
                mailbox = Mailbox(self._recorder, key, daemon)
                new[key] = old.get(key) or Sender(mailbox, config, target)
                new[key].config = config
        for key in old.keys() - new.keys():
            old[key].stop()
        for key in new.keys() - old.keys():
            new[key].thread.start()
        self.by_key, self.identities = new, identities

    def stop(self, seconds: float) -> None:
        """A message that is on its way is given a moment, or it would be sent again."""
        deadline = time.monotonic() + seconds
        for sender in self.by_key.values():
            sender.stop()
        for sender in self.by_key.values():
            sender.thread.join(max(deadline - time.monotonic(), 0))
