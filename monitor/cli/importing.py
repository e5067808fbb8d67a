import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from monitor.cli.console import say
from monitor.errors import UsageError

_KINDS = "a configuration of Frigate, go2rtc or MediaMTX, an .m3u list, or a CSV with addresses"


def import_list(
    file: Annotated[Path, Argument(metavar="FILE", help=f"It may be {_KINDS}.")],
) -> None:
    """Print a configuration made from another tool's list of cameras."""
    from monitor.config.importing.recognise import draft_from

    draft = draft_from(file)
    for remark in draft.remarks:
        say(remark)
    if not draft.streams:
        raise UsageError(f"{file}: no stream was found in it; give {_KINDS}")
    # Whatever the terminal's own encoding, as it is to be saved.
    sys.stdout.buffer.write(draft.text().encode())
    variables = f"; set {', '.join(draft.variables)}" if draft.variables else ""
    say(f"imported {len(draft.streams)} stream{'s' * (len(draft.streams) != 1)}{variables}")
