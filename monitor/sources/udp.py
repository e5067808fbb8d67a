"""MPEG-TS in datagrams, bare or in RTP, to this machine or to a multicast group."""

import logging
import time
from collections.abc import Generator, Iterator
from contextlib import closing

from monitor.presence import presence
from monitor.sources import failures
from monitor.sources.address import public_address
from monitor.sources.connector import Connector, Part
from monitor.sources.counts import Count
from monitor.sources.rtp import Sequencer
from monitor.sources.transport_errors import AfterOwnLoss
from monitor.sources.transport_stream import parts_of
from monitor.sources.udp_drain import Drain
from monitor.sources.udp_socket import BUFFER_BYTES, listen

log = logging.getLogger("vqmon")

DROPPED = Count("udp_dropped_datagrams")
_GATHERING_SECONDS = 0.05


class Udp(Connector):
    def parts(self) -> Generator[Part]:
        self.counts[DROPPED] += 0
        listener, senders = listen(self._source.location)
        with listener, closing(Drain(listener, senders)) as drain:
            chunks, source = self._receive(drain), self._source
            yield from parts_of(chunks, source.program, self.counts, source.timeout)

    def _receive(self, drain: Drain) -> Iterator[bytes]:
        """Take datagrams in batches, as a batch costs little more than one."""
        heard_at, sequencer = presence.running(), Sequencer()
        chunk: type[bytes] = bytes
        while not self._stop.wait(_GATHERING_SECONDS):
            now = presence.running()
            payloads: list[bytes] = []
            for datagram, came_at, dropped in drain.take():
                heard_at = now
                if dropped:
                    yield chunk(b"".join(payloads + sequencer.flush()))
                    self._note_drops(dropped)
                    chunk, payloads = AfterOwnLoss, []
                payloads += sequencer.add(datagram, came_at)
            if heard_at < now:
                payloads += sequencer.overdue(now)
            if payloads:
                yield chunk(b"".join(payloads))
                chunk = bytes
            elif now - heard_at > self.traits.wait_seconds:
                raise failures.silent(self.traits.wait_seconds)

    def _note_drops(self, dropped: int) -> None:
        if not self.counts[DROPPED]:
            log.warning(
                "%s: this machine dropped datagrams, which is no fault of the stream; "
                "raise net.core.rmem_max to %d, or give vqmon more processor time",
                public_address(self._source.location),
                BUFFER_BYTES,
            )
        self.counts[DROPPED] += dropped
        self.own_loss_at = time.monotonic()
