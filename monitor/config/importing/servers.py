"""The configurations of Frigate, go2rtc and MediaMTX."""

import re
from typing import Any
from urllib.parse import quote, unquote

from monitor.config.importing.draft import Draft, unreadable, variable
from monitor.config.values import is_off
from monitor.sources.address import is_url
from monitor.sources.secrets import Address

_RESTREAM = re.compile(r"rtsp://(?:[^/]*@)?(?:127\.0\.0\.1|localhost):8554/([^?#]*)")
_PLACEHOLDER = re.compile(r"\$?\{(FRIGATE_\w+)\}|\$\{(\w+)(?::[^}]*)?\}")


def from_frigate(draft: Draft, data: dict[str, Any]) -> None:
    """Of a camera's inputs, the one that Frigate detects on is the cheap one."""
    restreams = _section(_section(data, "go2rtc"), "streams")
    used = set()
    for name, camera in _section(data, "cameras").items():
        inputs = [
            each
            for each in _list(_section(camera, "ffmpeg").get("inputs"))
            if isinstance(each, dict)
        ]
        paths = [str(each.get("path", "")) for each in sorted(inputs, key=_is_not_for_detection)]
        used |= {name, *(unquote(found[1]) for path in paths if (found := _RESTREAM.match(path)))}
        if isinstance(camera, dict) and is_off(camera.get("enabled")):
            draft.leave_out(name, "it is not enabled")
        elif paths and (restream := _RESTREAM.match(paths[0])):
            _add_source(draft, name, restreams.get(unquote(restream[1])), paths[0])
        else:
            draft.add(name, _with_variables(draft, next(iter(paths), "")))
    for name in restreams.keys() - used:
        draft.leave_out(name, "it is a stream of go2rtc that no camera uses")


def from_go2rtc(draft: Draft, data: dict[str, Any]) -> None:
    for name, sources in (_section(data, "streams") or _section(data["go2rtc"], "streams")).items():
        _add_source(draft, name, sources, None)


def _add_source(draft: Draft, name: str, sources: Any, restream: str | None) -> None:
    """Go to the camera itself if we can, as 127.0.0.1 in such a file means its own machine."""
    urls = [_with_variables(draft, _bare(str(source))) for source in _list(sources)]
    if url := next((url for url in urls if not unreadable(url) and not _RESTREAM.match(url)), None):
        is_unverified = url.startswith("rtsps") and "rtspx://" in str(sources)
        draft.add(name, url, verify_tls=False if is_unverified else "")
    elif restream:
        host = variable("FRIGATE_HOST", "127.0.0.1")
        draft.add(
            name,
            re.sub(r"127\.0\.0\.1|localhost", lambda _: host, _with_variables(draft, restream)),
        )
        draft.remarks.append(
            f"{name!r} is read from Frigate; if that is elsewhere, set FRIGATE_HOST"
        )
    else:
        draft.leave_out(name, "none of its sources is an address that vqmon can read")


def _bare(source: str) -> str:
    """Without go2rtc's prefix and its options."""
    source = re.sub(r"^rtspx://", "rtsps://", source.removeprefix("ffmpeg:"))
    if not is_url(source):
        return source.partition("#")[0]
    tail = Address.of(source).tail
    return source.removesuffix(tail) + tail.partition("#")[0]


def from_mediamtx(draft: Draft, data: dict[str, Any]) -> None:
    host, port = str(data.get("rtspAddress", ":8554")).rpartition(":")[::2]
    is_anywhere = host in ("", "0.0.0.0", "[::]")
    server = f"rtsp://{variable('MEDIAMTX_HOST', '127.0.0.1') if is_anywhere else host}:{port}"
    is_used = False
    for name, path in _section(data, "paths").items():
        keys = _section(data, "pathDefaults") | (path if isinstance(path, dict) else {})
        source = str(keys.get("source", ""))
        if name.startswith("~") or name in ("all", "all_others"):
            draft.leave_out(name, "it is a pattern, and no one stream")
        elif re.match(r"(rt[sm]ps?|https?)://", source):
            draft.add(name, source)
        elif is_off(data.get("rtsp")):
            draft.leave_out(name, "it can be read only from MediaMTX, whose RTSP is off")
        else:
            username, password = _reader_of(data, name, keys)
            draft.name_secret(password, "MEDIAMTX_PASSWORD", f"the password of {username}")
            draft.add(name, f"{server}/{quote(name)}", (username, password))
            is_used = True
    if is_used and is_anywhere:
        draft.remarks.append("if MediaMTX is on another machine, set MEDIAMTX_HOST")


def _reader_of(data: dict[str, Any], name: str, keys: dict[str, Any]) -> tuple[str, str]:
    if keys.get("readUser"):
        return str(keys["readUser"]), str(keys.get("readPass", ""))
    readers = [
        user
        for user in _list(data.get("authInternalUsers"))
        if isinstance(user, dict)
        and any(_may_read(p, name) for p in _list(user.get("permissions")))
    ]
    if not readers or any(user.get("user") == "any" for user in readers):
        return "", ""
    return str(readers[0].get("user", "")), str(readers[0].get("pass", ""))


def _may_read(permission: Any, name: str) -> bool:
    if not isinstance(permission, dict) or permission.get("action") != "read":
        return False
    path = str(permission.get("path", ""))
    return path in ("", name) or path.startswith("~")


def _with_variables(draft: Draft, text: str) -> str:
    return _PLACEHOLDER.sub(lambda m: draft.own_variable(m[1] or m[2], "as you have it now"), text)


def _is_not_for_detection(each: dict[str, Any]) -> bool:
    return "detect" not in _list(each.get("roles"))


def _section(data: Any, key: str) -> dict[str, Any]:
    inner = data.get(key) if isinstance(data, dict) else None
    return inner if isinstance(inner, dict) else {}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if not value else [value]
