"""A video or an image on disk."""

import os
import stat
from collections.abc import Generator, Iterator
from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile

from monitor.errors import InputError, Reason, system_cause
from monitor.sources import tiff
from monitor.sources.address import STANDARD_INPUT, slip_in
from monitor.sources.connector import Connector, Part
from monitor.sources.feed import SeekableFeed
from monitor.sources.opening import duration_of
from monitor.sources.transport_stream import PACKET, first_packet_in, parts_of
from monitor.sources.wrappings import peek, unwrap

_CHUNK_BYTES, _BOX_HEAD_BYTES = 512 * PACKET, 8


class File(Connector):
    def parts(self) -> Generator[Part]:
        if self._source.location == STANDARD_INPUT:
            yield from self._standard_input()
        elif not self._source.location:
            raise InputError("the file's name is empty", Reason.NOT_FOUND)
        else:
            yield from self._file(Path(self._source.location))

    def _standard_input(self) -> Iterator[Part]:
        chunks = iter(partial(os.read, 0, _CHUNK_BYTES), b"")
        start, chunks = peek(chunks, _BOX_HEAD_BYTES)
        if not start:
            raise InputError("standard input is empty", Reason.NO_VIDEO)
        if start[4:_BOX_HEAD_BYTES] != b"ftyp":
            yield from unwrap(chunks, self._source.program)
            return
        # An MP4 may have its index at its end.
        with NamedTemporaryFile(prefix="vqmon-") as copy:
            try:
                copy.writelines(chunks)
                copy.flush()
            except OSError as error:
                raise InputError(f"cannot keep a copy of it: {system_cause(error)}") from None
            yield from self._file(Path(copy.name))

    def _file(self, path: Path) -> Iterator[Part]:
        try:
            status = path.stat()
        except FileNotFoundError:
            slip = slip_in(self._source.location)
            raise InputError(slip or "no such file", Reason.NOT_FOUND) from None
        except OSError as error:
            raise InputError(f"cannot read it: {system_cause(error)}") from None
        if stat.S_ISDIR(status.st_mode):
            raise InputError("it is a folder with no video or image in it", Reason.NO_VIDEO)
        if stat.S_ISREG(status.st_mode) and status.st_size == 0:
            raise InputError("the file is empty", Reason.NO_VIDEO)
        if stat.S_ISREG(status.st_mode) and _is_transport_stream(path):
            self.declared_duration = duration_of(f"file:{path.absolute()}")
            yield from parts_of(_chunks(path), self._source.program)
            return
        if path.suffix.lower() == ".mpd":
            yield from self._dash(path)
            return
        if stat.S_ISREG(status.st_mode) and (plain := tiff.unpacked(_chunks(path))):
            yield Part(SeekableFeed.of(plain))
            return
        # Unprefixed, a colon in the name would start a protocol, and a percent sign a pattern.
        options = {"protocol_whitelist": "file,crypto", "pattern_type": "none"}
        if path.suffix.lower() == ".m3u8":
            # FFmpeg reads this one, and follows tracks that move only if it is told to.
            options["seg_format_options"] = "merge_pmt_versions=1"
        yield Part(f"file:{path.absolute()}", options)

    def _dash(self, path: Path) -> Iterator[Part]:
        # These load slowly, and few files need them.
        from monitor.sources.dash.format import Dash
        from monitor.sources.dash.on_disk import Disk
        from monitor.sources.segmented.fetcher import MAX_PLAYLIST_BYTES
        from monitor.sources.segmented.follower import PlaylistFollower

        source = self._source
        disk, dash = Disk(source), Dash(source.timeout)
        body = disk.read_all(_chunks(path), MAX_PLAYLIST_BYTES, source.timeout)
        follower = PlaylistFollower(source, self._stop, self._set_traits, self._audio_sink)
        for run in follower.runs(disk, dash, body, disk.url_of(path)):
            yield from unwrap(run, source.program, is_a_piece=True)


def _is_transport_stream(path: Path) -> bool:
    start = first_packet_in(next(_chunks(path), b"")[: 8 * PACKET])
    return start is not None and start < PACKET


def _chunks(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk
    except OSError as error:
        raise InputError(f"cannot read it: {system_cause(error)}") from None
