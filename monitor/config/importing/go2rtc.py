"""The streams of go2rtc, alone or inside Frigate."""

import re
from typing import Any
from urllib.parse import quote

from monitor.config.importing.draft import (
    Draft,
    has_a_variable_password,
    is_local,
    is_variable,
    unreadable,
)
from monitor.config.importing.foreign import as_list, section, unmasked, with_variables
from monitor.sources.address import is_url
from monitor.sources.secrets import Address

RESTREAM = re.compile(r"rtsp://(?:[^/]*@)?(?:127\.0\.0\.1|localhost):8554/([^?#]*)")
# These choose or encode the tracks that go2rtc serves, so say nothing of reaching the camera.
_ABOUT_TRACKS = ("video", "audio", "media", "backchannel", "hardware")
# An x at the end of a scheme means TLS with no check of the certificate.
_UNVERIFIED = re.compile(r"^(rtsp|rtmp|http)x://")
_TRANSPORTS = {"transport=udp": "udp", "input=rtsp/udp": "udp", "transport=tcp": ""}


def from_go2rtc(draft: Draft, data: dict[str, Any]) -> None:
    settings = data if section(data, "streams") else section(data, "go2rtc")
    for name, sources in section(settings, "streams").items():
        if add_source(draft, name, sources):
            continue
        if draft.host and section(settings, "rtsp").get("listen") != "":
            add_restream(draft, name, quote(name), settings, "go2rtc")
        else:
            draft.leave_out(name, "none of its sources is an address that vqmon can read")


def sources_in(stream: Any) -> list[str]:
    """A stream is one source or a list of them, which may stand under `url`."""
    return [each for each in as_list(section(stream).get("url", stream)) if isinstance(each, str)]


def add_source(draft: Draft, name: str, sources: Any, **keys: Any) -> bool:
    """Go to the camera itself if we can, and say whether we could."""
    listed = [source.removeprefix("ffmpeg:") for source in sources_in(sources)]
    for source in listed:
        text = with_variables(draft, name, _UNVERIFIED.sub(r"\1s://", source))
        if is_variable(text) and not draft.host:
            draft.add_camera(name, text, **keys)
            return True
        if not is_url(text):
            continue
        tail = Address.of(text).tail
        path, *options = re.split(r"(?<!streamid=)#", tail)
        url = text.removesuffix(tail) + path
        if url.startswith("onvif://") and "?" in path:
            url = text.removesuffix(tail) + path.partition("?")[0]
            draft.not_carried(name, "the choice of an ONVIF profile")
        if unreadable(url) or RESTREAM.match(url) or (draft.host and is_local(url)):
            continue
        if sum(map(is_url, listed)) > 1:
            draft.not_carried(name, "the other sources, as one is watched")
        keys |= {"verify_tls": False} if _UNVERIFIED.match(source) else {}
        keys |= _keys_of(draft, name, options)
        # Its variables are put into the address as they are, so a password in one is encoded.
        is_encoded = has_a_variable_password(Address.of(url).login or "")
        draft.add_camera(name, unmasked(draft, name, url), keeps_login=is_encoded, **keys)
        return True
    return False


def add_restream(
    draft: Draft, name: str, path: str, settings: dict[str, Any], product: str, **keys: Any
) -> None:
    rtsp = section(settings, "rtsp")
    server = draft.server(product, str(rtsp.get("listen") or ":8554"))
    user, password = (
        with_variables(draft, name, str(rtsp.get(key) or "")) for key in ("username", "password")
    )
    draft.name_secret(password, "GO2RTC_PASSWORD", "the password of go2rtc's RTSP server")
    draft.add_camera(name, f"rtsp://{server}/{path}", (user, password), **keys)
    advice = "" if user else "; add a login if its RTSP asks for one"
    draft.not_carried(name, f"the camera's own address, so it is read from {product}{advice}")


def _keys_of(draft: Draft, name: str, options: list[str]) -> dict[str, Any]:
    keys: dict[str, Any] = {"headers": {}}
    for option in options:
        key, equals, value = option.partition("=")
        if key == "header" and ":" in value:
            header, _, text = value.partition(":")
            keys["headers"][header.strip()] = text.strip()
        elif option in _TRANSPORTS:
            keys["transport"] = _TRANSPORTS[option]
        elif key not in _ABOUT_TRACKS:
            draft.not_carried(name, f"go2rtc's option #{key}" if equals else "an option after #")
    return keys
