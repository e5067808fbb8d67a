"""From a user's file, or bare URLs, to settings."""

import os
import re
import ssl
from collections.abc import Iterable
from pathlib import Path

from monitor.alerts.rule import Rule
from monitor.alerts.table import BUILT_IN, needs_of
from monitor.config import schema
from monitor.config.alerts import Layer, merge_rules
from monitor.config.document import Document, Place
from monitor.config.settings import Plan, Settings, StreamSettings, WebSettings
from monitor.config.validate import validate
from monitor.errors import UsageError
from monitor.measures.area import Area
from monitor.measures.table import select
from monitor.sources.address import check_url, is_url, public_address, slip_in
from monitor.sources.source import Source
from monitor.textfile import read_text

_DEFAULTS: Place = ("defaults",)


def load_settings(path: Path) -> Settings:
    """Read a configuration. A UsageError lists everything that is wrong with it."""
    document = Document(path)
    root = validate(document, schema.Root, document.data, ())
    data = document.data if isinstance(document.data, dict) else {}
    defaults = _defaults(document)
    listed = data.get("streams")
    streams: dict[str, StreamSettings] = {}
    names: set[str] = set()
    for index, entry in enumerate(listed if isinstance(listed, list) else []):
        place = ("streams", index)
        name = entry.get("name") if isinstance(entry, dict) else None
        if isinstance(name, str):
            if name in names:
                document.complain((*place, "name"), f"duplicate name {name!r}; rename one stream")
            names.add(name)
        if stream := validate(document, schema.Stream, entry, place):
            streams[stream.name] = _stream(document, defaults, stream, place)
    web = _web(document, validate(document, schema.Web, data.get("web", {}), ("web",)))
    document.raise_problems()
    assert root is not None
    state_dir = _beside(document, root.state_dir) if root.state_dir else None
    return Settings(tuple(streams.values()), root.listen, state_dir, web)


def load_plan(path: Path | None) -> Plan:
    """Return what a configuration's `defaults` say, or what no configuration at all says."""
    if path is None:
        return _plan(schema.Defaults(), tuple(BUILT_IN.values()))
    document = Document(path)
    validate(document, schema.Root, document.data, ())
    defaults = _defaults(document)
    plan = _checked_plan(document, defaults, [(_DEFAULTS, defaults.alerts)])
    # The streams, and the secrets that they need, may not be at hand where a file is scored.
    document.raise_problems(lambda place: place[:1] not in (("streams",), ("web",)))
    return plan


def streams_for(urls: Iterable[str], plan: Plan, taken: set[str]) -> list[StreamSettings]:
    """Return streams for URLs on the command line, named after their hosts and paths."""
    streams = []
    taken = set(taken)
    for url in urls:
        if is_url(url):
            check_url(url)
            words = re.split(r"[/:]+", public_address(url).split("://")[1])
            stem = "-".join(word for word in words if word not in ("", "***")) or "stream"
        elif Path(url).is_file():
            stem = Path(url).name.encode(errors="replace").decode()
        else:
            # It may be a URL that lacks its scheme, so it is shown as one.
            if slip := slip_in(url):
                raise UsageError(f"{public_address(url)}: {slip}")
            shown = public_address(f"url://{url}").removeprefix("url://")
            advice = "a URL starts with rtsp:// or https://, and a configuration follows --config"
            raise UsageError(f"{shown}: no such file; {advice}")
        if not is_url(url) and url.lower().endswith((".yaml", ".yml")):
            raise UsageError(f"{url} looks like a configuration; write --config {url}")
        name, copies = stem, 1
        while name in taken:
            copies += 1
            name = f"{stem}-{copies}"
        taken.add(name)
        streams.append(StreamSettings(name, Source(url), plan))
    return streams


def _defaults(document: Document) -> schema.Defaults:
    data = document.data.get("defaults", {}) if isinstance(document.data, dict) else {}
    return validate(document, schema.Defaults, data, _DEFAULTS) or schema.Defaults()


def _stream(
    document: Document, defaults: schema.Defaults, own: schema.Stream, place: Place
) -> StreamSettings:
    inherited = defaults.model_fields_set - own.model_fields_set
    if own.password or own.password_file:
        inherited -= {"password", "password_file"}
    stream = own.model_copy(update={key: getattr(defaults, key) for key in inherited})

    def origin(key: str) -> Place:
        return _DEFAULTS if key in inherited else place

    location = stream.url.get_secret_value().strip()
    password = _password(document, stream, origin("password_file"))
    if not is_url(location):
        slip, location = slip_in(location), str(_beside(document, location))
        if (slip or "@" in location) and not Path(location).exists():
            advice = slip or "start it with rtsp://, https:// or the like"
            document.complain((*place, "url"), f"url: {advice}")
    else:
        try:
            check_url(location)
        except UsageError as error:
            document.complain((*place, "url"), f"url: {error}")
    source = Source(
        location=location,
        username=stream.username,
        password=password,
        headers=tuple((name, text.get_secret_value()) for name, text in stream.headers.items()),
        transport=stream.transport,
        rendition=stream.rendition,
        timeout=stream.timeout,
        ca_file=_ca_file(document, stream.ca_file, origin("ca_file")),
        verify_tls=stream.verify_tls,
        program=stream.program,
    )
    plan = _checked_plan(document, stream, [(_DEFAULTS, defaults.alerts), (place, own.alerts)])
    return StreamSettings(stream.name, source, plan)


def _checked_plan(document: Document, keys: schema.Defaults, layers: list[Layer]) -> Plan:
    rules = merge_rules(layers, document.complain)
    try:
        return _plan(keys, rules)
    except UsageError as error:
        document.complain((*layers[-1][0], "measures"), str(error))
        return load_plan(None)


def _plan(keys: schema.Defaults, rules: tuple[Rule, ...]) -> Plan:
    needed = [name for rule in rules for name in needs_of(rule)]
    windows = {*keys.windows, *(rule.window for rule in rules if rule.window)}
    return Plan(
        measures=select([*keys.measures, *needed], keys.markov),
        area=Area(keys.region or Area.region, tuple(keys.ignore)),
        fps=keys.fps,
        decoding=keys.decode,
        windows=tuple(sorted(windows)),
        rules=rules,
        view=keys.view,
    )


def _web(document: Document, web: schema.Web | None) -> WebSettings:
    if web is None:
        return WebSettings()
    login = None
    if web.basic_auth:
        place = ("web", "basic_auth")
        login = web.basic_auth.username or "", _password(document, web.basic_auth, place) or ""
        if not all(login):
            document.complain(place, "basic_auth: give a `username`, and a password for it")
    return WebSettings(login, web.admin, web.public_pictures)


def _password(document: Document, keys: schema.Credentials, place: Place) -> str | None:
    if not keys.password_file:
        return keys.password.get_secret_value() if keys.password else None
    at = (*place, "password_file")
    if keys.password:
        document.complain(at, "give `password` or `password_file`, not both")
    try:
        return read_text(_beside(document, keys.password_file), 1 << 20).rstrip("\n")
    except UsageError as error:
        document.complain(at, f"password_file: {error}")
        return None


def _ca_file(document: Document, name: str | None, place: Place) -> str | None:
    if name is None:
        return None
    path = _beside(document, name)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
    except OSError:
        document.complain((*place, "ca_file"), f"ca_file: {path} is missing or is not a PEM file")
    return str(path)


def _beside(document: Document, name: str) -> Path:
    """Paths are relative to the configuration, as a service's working folder is arbitrary."""
    return document.path.absolute().parent / os.path.expanduser(name)
