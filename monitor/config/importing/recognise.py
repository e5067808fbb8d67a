"""Detecting which kind of list a file is."""

import re
from pathlib import Path

from monitor.config.document import MAX_BYTES, Document
from monitor.config.importing import channels, frigate, go2rtc, mediamtx, tables
from monitor.config.importing.draft import Draft
from monitor.user_files import read_table

_SERVERS = {
    "cameras": frigate.from_frigate,
    "paths": mediamtx.from_mediamtx,
    "go2rtc": go2rtc.from_go2rtc,
    "streams": go2rtc.from_go2rtc,
}


def draft_from(path: Path) -> Draft:
    draft, text = Draft(), read_table(path, MAX_BYTES).replace("\0", "")
    if channels.is_m3u(text, str(path)):
        channels.from_m3u(draft, text)
    elif re.search(rf"(?m)^(?:{'|'.join(_SERVERS)})\s*:|^\s*\{{", text):
        data = Document(path, is_ours=False).data
        known = [
            key for key in _SERVERS if isinstance(data, dict) and isinstance(data.get(key), dict)
        ]
        if known:
            _SERVERS[known[0]](draft, data)
    else:
        tables.from_table(draft, re.sub(r"(?m)^\s*- +", "", text))
    return draft
