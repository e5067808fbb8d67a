"""A list of channels as .m3u, and a table of cameras as a spreadsheet saves it."""

import re
from urllib.parse import parse_qsl

from monitor.config.importing.draft import Draft
from monitor.sources.address import name_for, public_address
from monitor.textfile import Row, find_columns, readings_as_a_table

_VLC_HEADERS = {
    "http-user-agent": "User-Agent",
    "http-referrer": "Referer",
    "http-origin": "Origin",
}
_LABELS = "site building floor area zone room location customer group".split()
_HEADINGS = {
    "url": "url rtspurl streamurl rtsp snapshoturl uri link address stream source".split(),
    "name": "name cameraname camera channel title id".split(),
    "username": "username user login".split(),
    "password": "password pass pwd".split(),
} | {label: [label] for label in _LABELS}


def from_m3u(draft: Draft, text: str) -> None:
    name, labels = "", {}
    headers: dict[str, str] = {}
    for line in filter(None, map(str.strip, text.split("\n"))):
        if line.upper().startswith("#EXTINF"):
            attributes = dict(re.findall(r'([\w-]+)="([^"]*)"', line))
            # A quoted value may hold a comma, and so may the title.
            title = re.match(r'(?:[^",]|"[^"]*")*,(.*)', line)
            name = (title[1].strip() if title else "") or attributes.get("tvg-name", "")
            labels = {"group": attributes["group-title"]} if attributes.get("group-title") else {}
            headers |= {h: attributes[key] for key, h in _VLC_HEADERS.items() if key in attributes}
        elif option := re.match(r"#EXTVLCOPT:([\w-]+)=(.*)", line):
            if option[1] in _VLC_HEADERS:
                headers[_VLC_HEADERS[option[1]]] = option[2].strip('"')
        elif not line.startswith("#"):
            url, _, appended = line.partition("|")
            headers |= dict(parse_qsl(appended))
            draft.add(name or _name_of(url), url, labels=labels, headers=headers)
            name, labels, headers = "", {}, {}


def from_table(draft: Draft, text: str) -> None:
    rows = max(readings_as_a_table(text), key=_fitness, default=[])
    first = next((at for at, (_, cells) in enumerate(rows) if _address_in(cells) is not None), None)
    if first is None:
        return
    place = _address_in(rows[first][1]) or 0
    above = [(at, found) for at in range(first) if (found := find_columns(rows[at][1], _HEADINGS))]
    heading_at, columns = max(above, key=lambda pair: len(pair[1]), default=(first - 1, {}))
    columns["url"] = place
    if "name" not in columns or columns["name"] == place:
        columns["name"] = next(at for at in range(9) if at not in columns.values())
    headings = rows[heading_at][1] if above else []
    for heading in (
        cell for at, cell in enumerate(headings) if cell and at not in columns.values()
    ):
        draft.leave_out(heading, "it is a column that vqmon has no use for")
    for number, cells in rows[heading_at + 1 :]:
        if any(cells) and cells != headings and not cells[0].startswith("# "):
            record = {key: cells[at] if at < len(cells) else "" for key, at in columns.items()}
            _add_row(draft, number, record)


def _add_row(draft: Draft, number: int, record: dict[str, str]) -> None:
    url = record["url"]
    name = record["name"] if "://" not in record["name"] else ""
    name = name or (_name_of(url) if "://" in url else f"row {number}")
    login = record.get("username", ""), record.get("password", "")
    draft.add(name, url, login, labels={key: record[key] for key in _LABELS if record.get(key)})


def _fitness(rows: list[Row]) -> tuple[int, int]:
    """The right delimiter finds the headings, and leaves each address in a cell of its own."""
    headings = max((len(find_columns(cells, _HEADINGS)) for _, cells in rows[:20]), default=0)
    alone = [cells for _, cells in rows if _address_in(cells) is not None]
    return headings * bool(alone), sum(min(len(cells), 2) for cells in alone)


def _address_in(cells: list[str]) -> int | None:
    return next((at for at, cell in enumerate(cells) if re.match(r"\w+://", cell)), None)


def _name_of(url: str) -> str:
    """Of the path only the end is used, as the rest may be an account."""
    words = name_for(public_address(url)).split("-") if "://" in url else ["unnamed"]
    return "-".join(words if len(words) <= 3 else [words[0], words[-1]])
