"""A configuration of the ONVIF cameras that answer a probe, or that the user names."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from typing import NamedTuple
from urllib.parse import urlsplit

from monitor.config.importing.draft import Draft, variable
from monitor.errors import InputError, Reason, UsageError, system_cause
from monitor.formatting import printable
from monitor.sources.address import is_url, split_credentials
from monitor.sources.onvif.address import DeviceAddress
from monitor.sources.onvif.answers import Identity, Profile, views
from monitor.sources.onvif.device import Device
from monitor.sources.onvif.probe import probe
from monitor.sources.source import Source
from monitor.sources.validation import check_url

_USERNAME, _PASSWORD, _USUAL_USERNAME = "CAMERA_USERNAME", "CAMERA_PASSWORD", "admin"
_PROBE_SECONDS, _ONE_HOST_SECONDS = 4.0, 1.5
_HOSTS_AT_ONCE = 16


class _Camera(NamedTuple):
    address: DeviceAddress
    identity: Identity
    channels: Sequence[Sequence[Profile]] = ()
    login: tuple[str | None, str | None] = (None, None)
    """As far as the user wrote it beside the host."""
    problem: InputError | None = None


def draft_of_the_network() -> Draft:
    """No login is tried, as anything on a network can answer a probe."""
    try:
        matches = probe(_PROBE_SECONDS)
    except OSError as error:
        raise UsageError(f"cannot send the probe: {system_cause(error)}; name the hosts") from None
    draft = Draft()
    _add_all(draft, [_Camera(*match) for match in matches])
    if matches:
        draft.remarks.append("a recorder is listed with its first channel; name its host for all")
    return draft


def draft_of_hosts(hosts: Sequence[str]) -> tuple[Draft, bool]:
    """Also return whether each of them answered in full."""
    urls, draft = [_url_of(host) for host in hosts], Draft()
    with ThreadPoolExecutor(_HOSTS_AT_ONCE) as pool:
        cameras = list(pool.map(_ask, urls))
    for camera in cameras:
        if camera.problem and camera.problem.reason != Reason.AUTH:
            draft.leave_out(camera.address.url, str(camera.problem))
        elif camera.problem:
            how = f"set {_USERNAME} and {_PASSWORD}, and run this again for its name and channels"
            draft.remarks.append(f"{camera.address.url}: {camera.problem}; {how}")
    _add_all(draft, [c for c in cameras if not c.problem or c.problem.reason == Reason.AUTH])
    return draft, not any(camera.problem for camera in cameras)


def _url_of(host: str) -> str:
    if is_url(host):
        check_url(host)
        return _as_onvif(host)
    if re.search(r"/\d+$|^[\d.]+(-[\d.]+|\*[.*]*)$", host):
        raise UsageError("vqmon scans no range of addresses; name each host, or none for a probe")
    is_bare_ipv6 = host.count(":") > 1 and not set(host) & set("[@/")
    check_url(url := f"onvif://[{host}]" if is_bare_ipv6 else f"onvif://{host}")
    return url


def _as_onvif(url: str) -> str:
    """People paste the address of the camera's web page, or of its stream."""
    parts = urlsplit(url)
    if parts.scheme == "onvif":
        return f"onvif://{url.partition('://')[2]}"
    if not parts.scheme.startswith("http"):
        return "onvif://" + re.sub(r":\d+$", "", parts.netloc)
    port = ":443" if parts.scheme == "https" and not parts.port else ""
    path = parts.path if "service" in parts.path.lower() else ""
    return f"onvif://{parts.netloc}{port}{path}{'?tls=true' * (parts.scheme == 'https')}"


def _ask(url: str) -> _Camera:
    bare, username, password = split_credentials(url)
    camera = _Camera(DeviceAddress.of(bare), Identity(), login=(username, password))
    if bare == f"onvif://{camera.address.host}":
        # Its answer to a probe of its own has its port.
        with suppress(OSError, IndexError):
            found = probe(_ONE_HOST_SECONDS, camera.address.host)[0]
            address = found.address._replace(host=camera.address.host)
            camera = camera._replace(address=address, identity=found.identity)
    password = password or os.environ.get(_PASSWORD)
    username = username or os.environ.get(_USERNAME, _USUAL_USERNAME)
    try:
        source = Source(camera.address.url, username if password else None, password)
        with closing(Device(source)) as device:
            device.clock_offset()
            identity = device.identity()
            return camera._replace(identity=identity, channels=device.channels())
    except InputError as error:
        return camera._replace(problem=error)


def _add_all(draft: Draft, cameras: Sequence[_Camera]) -> None:
    counts = Counter(camera.identity.name for camera in cameras)
    for camera in cameras:
        (name, model, _), host = camera.identity, camera.address.host
        # Many cameras keep their maker's name. The host then tells them apart.
        is_makers = name.lower() in model.lower() or bool(model and model.lower() in name.lower())
        _add(draft, camera, f"{name or model} {host}" if is_makers or counts[name] > 1 else name)


def _add(draft: Draft, camera: _Camera, name: str) -> None:
    (_, model, can_move), address = camera.identity, camera.address
    name, model = printable(name), printable(model)
    username = camera.login[0] or variable(_USERNAME, os.environ.get(_USERNAME, _USUAL_USERNAME))
    password = camera.login[1] or draft.own_variable(_PASSWORD, "the cameras' password")
    # A channel's number changes when a recorder loses an earlier one, but a profile stays.
    every = [profile for channel in camera.channels for profile in channel]
    sensors = {channel[0].input: number for number, channel in enumerate(camera.channels, 1)}
    is_chosen, shown = address.channel or address.profile, views(every)
    found = [
        (
            f"{name} channel {address.channel}" if address.channel else name,
            address,
            address.channel or 1,
        )
    ]
    if len(shown) > 1 and not is_chosen:
        word = "channel" if len(shown) == len(sensors) else "view"
        found = [
            (f"{name} {word} {number}", address._replace(profile=view.token), sensors[view.input])
            for number, view in enumerate(shown, 1)
        ]
    for title, own, channel in found:
        can_turn = any(each.can_turn for each in every if sensors[each.input] == channel)
        draft.add_camera(
            title,
            own.url,
            (username, password),
            labels={"model": model} if model else {},
            view="auto" if can_move or can_turn else "fixed",
        )
