from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from monitor.cli.console import Exit
from monitor.errors import InputError
from monitor.export.text import printable

if TYPE_CHECKING:
    from monitor.config.settings import StreamSettings

_CONNECTIONS_AT_ONCE = 16


def check(
    file: Annotated[Path, Argument(metavar="FILE", help="A configuration.")],
    connect: Annotated[bool, Option("--connect", help="Read a frame from each stream.")] = False,
) -> Exit:
    """Validate a configuration."""
    from monitor.config.load import load_settings

    streams = load_settings(file).streams
    print(f"{printable(str(file))}: valid, {len(streams)} stream{'s' * (len(streams) != 1)}")
    status = Exit.FINE
    if connect:
        pool = ThreadPoolExecutor(_CONNECTIONS_AT_ONCE)
        for stream, (fine, words) in zip(streams, pool.map(_try, streams), strict=True):
            print(f"{printable(stream.name)}: {words}", flush=True)
            status = status if fine else Exit.UNREADABLE
    return status


def _try(stream: "StreamSettings") -> tuple[bool, str]:
    from monitor.decode.reader import Reader

    try:
        with closing(Reader(stream.source, decoding="keyframes").frames()) as frames:
            frame = next(frames)
    except InputError as error:
        return False, f"failed ({error.reason}): {error}"
    return True, f"ok, {frame.codec} {frame.width}x{frame.height}"
