"""Frigate's cameras."""

import re
from typing import Any
from urllib.parse import unquote

from monitor.config.importing import go2rtc
from monitor.config.importing.draft import Draft
from monitor.config.importing.foreign import as_list, is_set, section, unmasked, with_variables
from monitor.config.importing.masks import boxes_over, polygon_of
from monitor.config.values import is_off

# FFmpeg's options for timing, buffers and logs, which do not bear on reaching a camera.
_TUNING = """avoid_negative_ts fflags flags strict use_wallclock_as_timestamps timeout stimeout
rw_timeout analyzeduration probesize vsync loglevel hide_banner threads an re r f c""".split()
# Frigate masks whatever moves. Past this share, too little would be left to judge a camera by.
_MOST_MASKED = 0.75


def from_frigate(draft: Draft, data: dict[str, Any]) -> None:
    """Of a camera's inputs, the one that Frigate detects on is the cheap one."""
    restreams = section(data, "go2rtc", "streams")
    used = set()
    for key in section(data, "cameras"):
        camera = section(data, "cameras", key)
        name = str(camera.get("friendly_name") or "").strip() or key
        inputs = [section(each) for each in as_list(section(camera, "ffmpeg").get("inputs"))]
        inputs.sort(key=lambda each: "detect" not in as_list(each.get("roles")))
        paths = [str(each.get("path", "")) for each in inputs] or [""]
        restreamed = [go2rtc.RESTREAM.match(path) for path in paths]
        used |= {key, *(unquote(found[1]) for found in restreamed if found)}
        if len(set(paths)) > 1:
            draft.not_carried(name, "the other inputs, as the one for `detect` is watched")
        keys: dict[str, Any] = {
            "view": _view(section(camera, "onvif")),
            # Its API also says that a camera is not enabled while it is only switched off.
            "enabled": False
            if is_off(camera.get("enabled_in_config", camera.get("enabled")))
            else "",
            "labels": _labels(draft, name, key, data),
            "ignore": _ignored(draft, name, camera, data) or "",
        }
        if not (restream := restreamed[0]):
            layers = [*inputs[:1], section(camera, "ffmpeg"), section(data, "ffmpeg")]
            keys |= _input_keys(draft, name, layers)
            url = unmasked(draft, name, with_variables(draft, name, paths[0]))
            draft.add_camera(name, url, **keys)
        elif not go2rtc.add_source(draft, name, restreams.get(unquote(restream[1])), **keys):
            path = with_variables(draft, name, paths[0][restream.start(1) :])
            go2rtc.add_restream(draft, name, path, section(data, "go2rtc"), "Frigate", **keys)
    for name in sorted(restreams.keys() - used):
        draft.leave_out(name, "it is a stream of go2rtc that no camera uses")


def _view(onvif: dict[str, Any]) -> str:
    """Frigate uses ONVIF only to steer a camera."""
    if is_set(section(onvif, "autotracking").get("enabled")):
        return "moving"
    return "auto" if onvif.get("host") else "fixed"


def _members(group: dict[str, Any]) -> list[str]:
    """A group's cameras are a list, or one text with commas."""
    return re.findall(r"[^,\s]+", ",".join(map(str, as_list(group.get("cameras")))))


def _labels(draft: Draft, name: str, key: str, data: dict[str, Any]) -> dict[str, str]:
    groups = [
        group
        for group, settings in section(data, "camera_groups").items()
        if key in _members(section(settings))
    ]
    for group in groups[1:]:
        draft.not_carried(name, f"the group {group!r}, as the label `group` holds only the first")
    return ({"group": groups[0]} if groups else {}) | ({"camera": key} if name != key else {})


def _input_keys(draft: Draft, name: str, layers: list[dict[str, Any]]) -> dict[str, Any]:
    arguments = next((layer["input_args"] for layer in layers if layer.get("input_args")), "")
    text = " ".join(map(str, as_list(arguments)))
    # A quoted value may hold a secret that looks like an option.
    for option in re.findall(r"(?:^|\s)-([a-z_]+)\b", re.sub(r"\".*?\"|'.*?'", "", text)):
        if option not in _TUNING and option != "rtsp_transport":
            draft.not_carried(name, f"FFmpeg's option -{option}")
    chosen = re.search(r"(?:-rtsp_transport\s+|preset-rtsp-(?=udp))(\w+)", text)
    if chosen and chosen[1] not in ("tcp", "udp"):
        draft.not_carried(name, "an RTSP transport that is neither TCP nor UDP")
    return {"transport": "udp"} if chosen and chosen[1] == "udp" else {}


def _ignored(
    draft: Draft, name: str, camera: dict[str, Any], data: dict[str, Any]
) -> list[list[float]]:
    objects = [section(each, "objects") for each in (camera, data)]
    filters = [section(each) for kind in objects for each in section(kind, "filters").values()]
    if camera.get("zones") or any(each.get("mask") for each in objects + filters):
        draft.not_carried(name, "zones and object masks, which only say where objects count")
    size = section(data, "detect") | camera | section(camera, "detect")
    polygons = []
    for mask in _motion_masks(camera, data):
        if isinstance(mask, dict) and is_off(mask.get("enabled")):
            draft.not_carried(name, "a mask that is not enabled")
            continue
        points = mask.get("coordinates") if isinstance(mask, dict) else mask
        try:
            text = ",".join(map(str, as_list(points)))
            polygons.append(polygon_of(text, size.get("width"), size.get("height")))
        except ValueError as error:
            draft.not_carried(name, f"a mask that {error}")
    boxes, is_whole = boxes_over(polygons)
    if sum(width * height for _, _, width, height in boxes) > _MOST_MASKED:
        draft.not_carried(name, f"masks that hide over {_MOST_MASKED:.0%} of the picture")
        return []
    if not is_whole:
        draft.not_carried(name, "parts of masks that are too thin or intricate for boxes")
    return boxes


def _motion_masks(camera: dict[str, Any], data: dict[str, Any]) -> list[Any]:
    """They are one text, a list, or by name. Only those by name add to the global ones."""
    own = section(camera, "motion").get("mask") or camera.get("mask")
    if isinstance(own, dict):
        own = section(data, "motion", "mask") | own
    masks = own or section(data, "motion").get("mask")
    return list(filter(None, masks.values() if isinstance(masks, dict) else as_list(masks)))
