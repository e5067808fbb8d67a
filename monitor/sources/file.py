"""A video or an image on disk."""

import stat
from collections.abc import Generator
from pathlib import Path

from monitor.errors import InputError, Reason, system_cause
from monitor.sources.connector import Connector, Part


class File(Connector):
    def parts(self) -> Generator[Part]:
        path = Path(self._source.location)
        try:
            status = path.stat()
        except FileNotFoundError:
            raise InputError("no such file", Reason.NOT_FOUND) from None
        except OSError as error:
            raise InputError(f"cannot read it: {system_cause(error)}") from None
        if stat.S_ISDIR(status.st_mode):
            raise InputError("it is a folder with no video or image in it", Reason.NO_VIDEO)
        if stat.S_ISREG(status.st_mode) and status.st_size == 0:
            raise InputError("the file is empty", Reason.NO_VIDEO)
        # Unprefixed, a colon in the name would start a protocol, and a percent sign a pattern.
        options = {"protocol_whitelist": "file,crypto", "pattern_type": "none"}
        yield Part(f"file:{path.absolute()}", options)
