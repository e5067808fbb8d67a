"""onvif://HOST as a source: it asks the camera for an address, and reads that."""

import math
import socket
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from threading import Event, Thread
from urllib.parse import urlsplit

from monitor.errors import InputError, Reason
from monitor.formatting import counted
from monitor.sources.connector import AudioSink, Connector, Part, Pictures, SourceTraits
from monitor.sources.http import Download
from monitor.sources.onvif import answers
from monitor.sources.onvif.answers import Profile
from monitor.sources.onvif.device import Device
from monitor.sources.rtsp import Rtsp
from monitor.sources.source import Source

# A clock that is off is asked more often, so that its repair is soon seen.
_CLOCK_CHECK_SECONDS, _CLOCK_RECHECK_SECONDS, _OFF_SECONDS = 3600.0, 300.0, 30.0


class Onvif(Connector):
    def __init__(self, source: Source, stop: Event, audio_sink: AudioSink | None) -> None:
        self._current: Connector | None = None
        super().__init__(source, stop, audio_sink)
        self._snapshots: list[str] = []
        self._streams: list[str] = []
        self._url = self._proven_url = ""
        self._skips_asking = self._has_given_snapshots = False
        self._input, self._most_channels = "", 0
        self._clock_lead: float | None = None
        """The camera's time less our monotonic time, so that it outlasts a step of our clock."""
        self._clock_asked_at = math.inf

    @property
    def traits(self) -> SourceTraits:
        return self._current.traits._replace(protocol="onvif") if self._current else self._traits

    @traits.setter
    def traits(self, traits: SourceTraits) -> None:
        self._traits = traits

    @property
    def clock_offset(self) -> float | None:
        lead = self._clock_lead
        return None if lead is None else lead + time.monotonic() - time.time()

    def parts(self) -> Generator[Part | Pictures]:
        skips_asking, self._skips_asking = self._skips_asking, False
        urls = [self._url] if skips_asking else self._addresses()
        for url in urls:
            has_begun = False
            try:
                if url.startswith("rtsp") and not self._proven_url:
                    _check_port(url, self._source.timeout)
                with closing(self._connector_for(url).parts()) as parts:
                    for part in parts:
                        has_begun = True
                        yield part
                return
            except InputError:
                if has_begun or url == urls[-1]:
                    raise

    def note_outcome(self, *, gave_video: bool) -> None:
        self._skips_asking |= gave_video
        self._proven_url = self._url if gave_video else self._proven_url
        self._has_given_snapshots |= gave_video and self._url in self._snapshots
        if self._current:
            self._current.note_outcome(gave_video=gave_video)

    def tick(self) -> None:
        is_off = abs(self.clock_offset or 0) > _OFF_SECONDS
        pause = _CLOCK_RECHECK_SECONDS if is_off else _CLOCK_CHECK_SECONDS
        if time.monotonic() - self._clock_asked_at > pause:
            self._clock_asked_at = time.monotonic()
            Thread(target=self._check_clock, name="clock", daemon=True).start()

    def _addresses(self) -> list[str]:
        """A camera's ONVIF service often hangs while its video still plays."""
        try:
            self._ask_for_addresses()
        except InputError as error:
            is_final = error.reason in (Reason.AUTH, Reason.NOT_FOUND) or error.retry_after
            if is_final or not self._url:
                raise
            # That took this attempt's whole timeout, so the next one goes to the old address.
            if error.reason == Reason.TIMEOUT:
                self._skips_asking = True
                raise
        # Another kind of picture would look like another camera, and hide the fault.
        if self._has_given_snapshots and self._snapshots:
            # The other port was only a guess, and may be another device's.
            return [self._proven_url] if self._proven_url in self._snapshots else self._snapshots
        return self._snapshots + self._streams

    def _ask_for_addresses(self) -> None:
        with closing(Device(self._source)) as device:
            self._note_clock(device.clock_offset())
            profile = self._profile(device)
            snapshots = device.snapshot_addresses(profile) if self._source.wants_one_picture else []
            streams = device.stream_addresses(profile)
        if not snapshots + streams:
            raise InputError("the camera names no RTSP or HTTP address", Reason.NO_VIDEO)
        self._snapshots, self._streams = snapshots, streams
        self._clock_asked_at = time.monotonic()

    def _profile(self, device: Device) -> Profile:
        channels, token = device.channels(), device.address.profile
        if token is None:
            channel = self._channel(channels, device.address.channel or 1)
            return answers.chosen(channel, self._source.rendition)
        if named := next((p for channel in channels for p in channel if p.token == token), None):
            return named
        advice = "check the camera behind it, or list the profiles with `vqmon discover`"
        raise InputError(f"the device has no such profile; {advice}", Reason.NOT_FOUND)

    def _channel(self, channels: list[list[Profile]], number: int) -> list[Profile]:
        """A recorder may stop listing a camera that it has lost, and the later ones move up."""
        for channel in channels:
            if self._most_channels and channel[0].input == self._input:
                self._most_channels = max(self._most_channels, len(channels))
                return channel
        if len(channels) < self._most_channels:
            advice = "check the camera behind it"
            raise InputError(f"the recorder has lost channel {number}; {advice}", Reason.NOT_FOUND)
        if number > len(channels):
            advice = f"it has {counted(len(channels), 'channel')}"
            raise InputError(f"there is no channel {number}; {advice}", Reason.NOT_FOUND)
        self._input, self._most_channels = channels[number - 1][0].input, len(channels)
        return channels[number - 1]

    def _connector_for(self, url: str) -> Connector:
        if self._current is None or url != self._url:
            username, password = self._source.credentials or (None, None)
            source = replace(self._source, location=url, username=username, password=password)
            kind = Rtsp if source.scheme.startswith("rtsp") else Download
            self._url, self._current = url, kind(source, self._stop, self._audio_sink)
        return self._current

    def _check_clock(self) -> None:
        try:
            with closing(Device(self._source)) as device:
                self._note_clock(device.clock_offset())
        except InputError as error:
            if error.reason == Reason.AUTH:
                self._clock_asked_at = math.inf  # More tries could lock the account.

    def _note_clock(self, offset: float | None) -> None:
        self._clock_lead = None if offset is None else offset + time.time() - time.monotonic()


def _check_port(url: str, timeout: float) -> None:
    """FFmpeg's failure would be taken to be about the configured port, which is right."""
    address = urlsplit(url)
    try:
        socket.create_connection((address.hostname, address.port), timeout).close()
    except OSError as error:
        raise InputError(
            f"ONVIF answers, but the stream's port {address.port} does not; switch RTSP on in "
            "the camera, and let that port through any router or firewall unchanged",
            Reason.REFUSED if isinstance(error, ConnectionRefusedError) else Reason.TIMEOUT,
        ) from None
