"""A table of cameras as a spreadsheet saves it, or a plain list of addresses or hosts."""

import re

from monitor.config.importing.draft import Draft, name_of
from monitor.errors import UsageError
from monitor.user_files import Row, find_columns, readings_as_a_table

_LABELS = "site building floor area zone room location customer group".split()
_HEADINGS = {
    "url": "url rtspurl streamurl rtsp snapshoturl uri link address stream source".split(),
    "host": "ip ipaddress ipv4 ipv4address cameraip host hostname".split(),
    "port": "onvifport httpport port".split(),
    "name": "name cameraname devicename camera channel title id".split(),
    "channel": "channel channelno channelnumber ch".split(),
    "username": "username user login".split(),
    "password": "password pass pwd".split(),
} | {label: [label] for label in _LABELS}
_IPV6 = r"(?=.*::|(?:\w+:){7})[0-9a-fA-F:]+"
_URL = re.compile(r"\w+://.*")
_IP = re.compile(rf"(\S+@)?(\d+(\.\d+){{3}}|\[{_IPV6}\])(:\d+)?|{_IPV6}")
_DOMAIN = re.compile(r"(\S+@)?(([\w-]+\.)+[A-Za-z][\w-]*(:\d+)?|[A-Za-z][\w-]*:\d+)", re.ASCII)
_IPV4 = re.compile(r"(?:^|(?<=@))\d+(\.\d+){3}(?=(:\d+)?$)")
_WEB_PAGE = re.compile(r"https?://[^/?]*/?")
_WORD = re.compile(r"[A-Za-z][\w-]*", re.ASCII)
_RTSP_PORTS = ("554", "8554")
_ROWS_OF_TITLES = 20
_NO_LOGIN = "some ONVIF cameras have no login; add `username` and `password` under `defaults`"
_NO_HEADINGS = (
    "the table has no headings, so column {} may hold names or passwords; "
    "add a first row that says which, such as `ip,name` or `ip,user,password`"
)


def from_table(draft: Draft, text: str) -> None:
    readings = ([(n, _rejoined(cells)) for n, cells in rows] for rows in readings_as_a_table(text))
    rows = max(readings, key=_fitness, default=[])
    if not _first_address(rows):
        rows = _as_a_hosts_file(text)
    if not (start := _first_address(rows)):
        return
    first, place = start
    above = [(at, found) for at in range(first) if (found := find_columns(rows[at][1], _HEADINGS))]
    heading_at, columns = max(above, key=lambda pair: len(pair[1]), default=(-1, {}))
    if _URL.match(cell := rows[first][1][place]):
        # Beside a column of hosts, an address with no path is a link to the camera's web page.
        if "host" in columns and columns["host"] != place and _WEB_PAGE.fullmatch(cell):
            columns.pop("url", None)
        else:
            columns["url"] = place
    elif "host" not in columns:
        columns["host"] = columns.pop("url", place)
    if columns.get("name", place) == place:
        columns.pop("name", None)
        spare = next(at for at in range(99) if at not in columns.values())
        if not above:
            columns |= _unheaded_names(rows[first:], spare, place)
        elif "url" in columns:
            columns["name"] = spare
    headings = rows[heading_at][1] if above else []
    unheaded = [f"column {at + 1}" if cell else "" for at, cell in enumerate(rows[first][1])]
    for at, heading in enumerate(headings or unheaded):
        if heading and at not in columns.values():
            why = "is a column that vqmon has no use for" if headings else "has no heading"
            draft.leave_out(heading, f"it {why}")
    for number, cells in rows[heading_at + 1 :]:
        if any(cells) and cells != headings and not cells[0].startswith("# "):
            record = {key: cells[at] if at < len(cells) else "" for key, at in columns.items()}
            _add_row(draft, number, record)


def _unheaded_names(rows: list[Row], column: int, addresses: int) -> dict[str, int]:
    """What follows an address may be its login, which must not be printed.

    One column after whole URLs is no login, unless each row has the same.
    """
    filled = [cells for _, cells in rows if any(cells[column : column + 1])]
    is_the_same = len(filled) > 1 and len({cells[column] for cells in filled}) == 1
    is_doubtful = (not _URL.match(c[addresses]) or any(c[column + 1 :]) for c in filled)
    if column > addresses and (is_the_same or any(is_doubtful)):
        raise UsageError(_NO_HEADINGS.format(column + 1))
    return {"name": column}


def _as_a_hosts_file(text: str) -> list[Row]:
    """Read lines of an IP address, white space and a name."""
    lines = (re.split(r"(?:^|\s)#", line)[0].split() for line in text.splitlines())
    rows = [(number, cells) for number, cells in enumerate(lines, 1) if cells]
    return rows if all(_IP.fullmatch(cells[0]) for _, cells in rows) else []


def _rejoined(cells: list[str]) -> list[str]:
    """The commas of an SRT stream id part no columns, or its password could become a name."""
    whole: list[str] = []
    for cell in cells:
        if whole and re.search(r"streamid=(#|%23)!::", whole[-1]) and re.match(r"\w+=", cell):
            whole[-1] += f",{cell}"
        else:
            whole.append(cell)
    return whole


def _add_row(draft: Draft, number: int, record: dict[str, str]) -> None:
    url = record.get("url") or record.get("host", "")
    name = record.get("name", "") if "://" not in record.get("name", "") else ""
    # A column of numbers that has a gap is saved with decimals by some tools.
    port, channel = (record.get(key, "").removesuffix(".0") for key in ("port", "channel"))
    # One word in a column of URLs is more likely a note than a host.
    if _is_host(url) or (not record.get("url") and _WORD.fullmatch(url)):
        host = f"[{url}]" if re.fullmatch(_IPV6, url) else url
        host = _IPV4.sub(_without_leading_zeros, host)
        if port and port not in _RTSP_PORTS and not re.search(r":\d+$", host):
            host += f":{port}"
        url, shown = f"onvif://{host}", host.rpartition("@")[2]
        if re.fullmatch(r"0*[1-9]\d{0,3}", channel):
            url += f"?channel={int(channel)}"
            name = f"{shown} channel {int(channel)}" if name in ("", record["channel"]) else name
        name = name or shown
    name = name or (name_of(url) if "://" in url else f"row {number}")
    if port and f":{port}" not in url:
        is_rtsp = url.startswith("onvif://") and port in _RTSP_PORTS
        why = "it is RTSP's, and not ONVIF's" if is_rtsp else "the address is used as it stands"
        draft.not_carried(name, f"the port's column, as {why}")
    if channel and record["channel"] != record.get("name") and "?channel=" not in url:
        draft.not_carried(name, "the channel's column, which takes a number beside a bare host")
    login = record.get("username", ""), record.get("password", "")
    if url.startswith("onvif://") and "@" not in url and not any(login):
        draft.remark_once(_NO_LOGIN)
    labels = {key: record[key] for key in _LABELS if record.get(key)}
    draft.add_camera(name, url, login, labels=labels)


def _without_leading_zeros(address: re.Match[str]) -> str:
    """The system would read such a number as octal, and so reach another host."""
    return re.sub(r"\b0+(?=\d)", "", address[0])


def _is_host(cell: str) -> bool:
    return "://" not in cell and bool(_IP.fullmatch(cell) or _DOMAIN.fullmatch(cell))


def _first_address(rows: list[Row]) -> tuple[int, int] | None:
    """Return the row and the column of the first cell of the surest kind."""
    for kind in (_URL, _IP, _DOMAIN):
        for at, (_, cells) in enumerate(rows):
            for place, cell in enumerate(cells):
                if kind.fullmatch(cell):
                    return at, place
    for at, (_, cells) in enumerate(rows[:-1][:_ROWS_OF_TITLES]):
        place = find_columns(cells, _HEADINGS).get("host", -1)
        if 0 <= place < len(rows[at + 1][1]):
            return at + 1, place
    return None


def _fitness(rows: list[Row]) -> tuple[int, int]:
    """The right delimiter finds the headings, and leaves each address in a cell of its own."""
    titles = rows[:_ROWS_OF_TITLES]
    headings = max((len(find_columns(cells, _HEADINGS)) for _, cells in titles), default=0)
    alone = [cells for _, cells in rows if any(_URL.match(c) or _is_host(c) for c in cells)]
    return headings * bool(_first_address(rows)), sum(min(len(cells), 2) for cells in alone)
