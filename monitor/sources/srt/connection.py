"""Calls a sender or is called by one, and hands its MPEG-TS on."""

import sys
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, suppress
from threading import Event

from monitor.errors import InputError, UsageError
from monitor.presence import presence
from monitor.sources import failures
from monitor.sources.connector import AudioSink, Connector, Part
from monitor.sources.counts import Count
from monitor.sources.source import Source
from monitor.sources.srt import rejection
from monitor.sources.srt.address import SrtAddress
from monitor.sources.srt.library import Option, Socket, State
from monitor.sources.srt.listener import ANSWERING_SECONDS, Listener
from monitor.sources.srt.preparation import configure, resolved
from monitor.sources.transport_stream import parts_of

LOST = Count("srt_packets_lost")
RETRANSMITTED = Count("srt_packets_retransmitted")
DROPPED = Count("srt_packets_dropped")

_GATHERING_SECONDS = 0.02


class Srt(Connector):
    def __init__(self, source: Source, stop: Event, audio_sink: AudioSink | None) -> None:
        super().__init__(source, stop, audio_sink)
        self.counts.update(dict.fromkeys((LOST, RETRANSMITTED, DROPPED), 0))
        self._listener: Listener | None = None
        self._pauses = 0

    def parts(self) -> Generator[Part]:
        try:
            address = SrtAddress.of(self._source.location, self._source.password)
            address.check(self._source.timeout, is_patrolled=self._source.wants_one_picture)
        except UsageError as error:
            raise InputError(str(error)) from None
        with ExitStack() as sockets:
            link = (self._answer if address.listens else self._call)(address, sockets)
            if link:
                self._allow_for_latency(link)
                chunks, source = self._receive(link), self._source
                yield from parts_of(chunks, source.program, self.counts, source.timeout)

    def _allow_for_latency(self, link: Socket) -> None:
        """The sender may ask for more than we did, and nothing is handed over until then."""
        with suppress(OSError):
            latency = int.from_bytes(link.get(Option.RCVLATENCY), sys.byteorder) / 1000
            self.traits = self.traits._replace(wait_seconds=self._source.timeout + latency)

    def _call(self, address: SrtAddress, sockets: ExitStack) -> Socket | None:
        try:
            link = sockets.enter_context(Socket())
            configure(link, address)
            link.set(Option.CONNTIMEO, round(self.traits.wait_seconds * 1000))
            if address.stream_id:
                link.set(Option.STREAMID, address.stream_id)
            target = resolved(address)
            # The server's pause goes on while we are starved, so `presence` cannot time it.
            called_at = time.monotonic()
            link.call(*target)
        except OSError as error:
            advice = "check the host, and the route to it"
            raise InputError(f"cannot connect (SRT error {error.errno}); {advice}") from None
        while link.state == State.CONNECTING:
            if self._stop.wait(_GATHERING_SECONDS):
                return None
        has_paused = rejection.is_after_a_pause(link.rejection, time.monotonic() - called_at)
        self._pauses = self._pauses + 1 if has_paused else 0
        if link.state != State.CONNECTED:
            is_encrypted = bool(address.passphrase)
            raise rejection.explain(link.rejection, self._pauses, has_passphrase=is_encrypted)
        return link

    def _answer(self, address: SrtAddress, sockets: ExitStack) -> Socket | None:
        """Wait for the right caller. A wrong one is reported only if the right one stays away."""
        listener = self._listener or Listener(address)
        seconds = self.traits.wait_seconds
        if self._source.is_watched:
            if not self._listener:
                self._listener = listener
                listener.keep_open(self._stop)
            # A later caller is left for the next try, where its video has time to start.
            seconds /= 2
        else:
            sockets.callback(listener.close)
        deadline = presence.running() + seconds
        while not self._stop.wait(ANSWERING_SECONDS):
            listener.answer()
            if link := listener.caller:
                sockets.callback(listener.hang_up)
                return link
            if presence.running() > deadline:
                raise listener.take_fault() or rejection.uncalled()
        return None

    def _receive(self, link: Socket) -> Iterator[bytes]:
        """Take packets in batches, as waking for each would cost more than decoding."""
        heard_at = presence.running()
        while not self._stop.wait(_GATHERING_SECONDS):
            if (data := link.read()) is None:
                raise failures.ended()
            statistics = link.take_statistics()
            self.counts[LOST] += statistics.pktRcvLoss
            self.counts[RETRANSMITTED] += statistics.pktRcvRetrans
            self.counts[DROPPED] += statistics.pktRcvDrop
            if data:
                heard_at = presence.running()
                yield data
            elif presence.running() - heard_at > self.traits.wait_seconds:
                raise failures.silent(self.traits.wait_seconds)
