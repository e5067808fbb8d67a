"""What the descriptors of a manifest ask of a player."""

import re
from collections.abc import Iterator
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element

_URL_PARAMETERS = "urn:mpeg:dash:urlparam:"
_NOT_FOR_PLAYING = ("/trickmode", "/thumbnail_tile")
# The decoder reads colour from the video itself, and low latency is read a segment at a time.
_UNDERSTOOD = (
    _URL_PARAMETERS,
    "urn:mpeg:mpegB:cicp:",
    "urn:dvb:dash:lowlatency:",
    "urn:mpeg:dash:adaptation-set-switching:",
    "urn:mpeg:dash:period-",
)
_IDENTIFIER = re.compile(r"\$(querypart|query:[^$]*|)\$")


def is_for_playing(element: Element) -> bool:
    """Trick play, thumbnails, enhancement layers and what needs an unknown scheme are not."""
    for each in (each for each in element if each.tag.endswith("Property")):
        scheme = each.get("schemeIdUri", "")
        is_unknown = each.tag == "EssentialProperty" and not scheme.startswith(_UNDERSTOOD)
        if is_unknown or scheme.endswith(_NOT_FOR_PLAYING):
            return False
    return not element.get("dependencyId")


def queries_of(element: Element, manifest_url: str) -> Iterator[str]:
    """Yield what it adds to each segment's address, such as a token (ISO 23009-1, Annex I)."""
    for descriptor in element:
        if descriptor.get("schemeIdUri", "").startswith(_URL_PARAMETERS):
            for info in (each for each in descriptor if each.tag.endswith("UrlQueryInfo")):
                if "segment" in info.get("includeInRequests", "segment"):
                    yield _query(info, manifest_url)


def _query(info: Element, manifest_url: str) -> str:
    own = urlsplit(manifest_url).query if info.get("useMPDUrlQuery") in ("true", "1") else ""
    whole = "&".join(filter(None, [own, info.get("queryString")]))
    values = {f"query:{n}": v for n, _, v in (pair.partition("=") for pair in whole.split("&"))}
    values |= {"querypart": whole, "": "$"}
    template = info.get("queryTemplate", "$querypart$")
    return _IDENTIFIER.sub(lambda found: values.get(found[1], ""), template, count=16)
