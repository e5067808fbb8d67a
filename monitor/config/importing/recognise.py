"""Telling which kind of list a file is."""

import re
from pathlib import Path

from monitor.config.document import MAX_BYTES, Document
from monitor.config.importing import lists, servers
from monitor.config.importing.draft import Draft
from monitor.errors import UsageError
from monitor.textfile import read_text

_SERVERS = {
    "cameras": servers.from_frigate,
    "paths": servers.from_mediamtx,
    "go2rtc": servers.from_go2rtc,
    "streams": servers.from_go2rtc,
}


def draft_from(path: Path) -> Draft:
    draft, text = Draft(), read_text(path, MAX_BYTES).replace("\0", "")
    if "#EXT-X-TARGETDURATION" in text or "#EXT-X-STREAM-INF" in text:
        raise UsageError(f"{path}: it is one HLS stream, not a list; give its address to watch")
    if re.search(r"(?im)^\s*#EXT(M3U|INF)", text):
        lists.from_m3u(draft, text)
    elif re.search(rf"(?m)^(?:{'|'.join(_SERVERS)})\s*:|^\s*\{{", text):
        data = Document(path, is_ours=False).data
        known = [
            key for key in _SERVERS if isinstance(data, dict) and isinstance(data.get(key), dict)
        ]
        if known:
            _SERVERS[known[0]](draft, data)
    else:
        lists.from_table(draft, re.sub(r"(?m)^\s*- +", "", text))
    return draft
