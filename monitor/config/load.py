"""From a user's file, or bare URLs, to settings."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from monitor.alerts.rule import Rule
from monitor.alerts.table import DEFAULT_RULES, descriptor_of
from monitor.config import schema
from monitor.config.alerts import Layer, merge_programme_rules, merge_rules
from monitor.config.document import Document, Place
from monitor.config.files import beside, checked_ca_file, read_password
from monitor.config.inheritance import inherit
from monitor.config.receivers import broker_of, heartbeat_of, maintenance_of, receivers_of
from monitor.config.settings import Plan, Retention, Settings, StreamSettings
from monitor.config.validate import validate
from monitor.config.values import DEFAULT_LISTEN, Listen
from monitor.config.web import refuse_an_open_admin, web_of
from monitor.errors import UsageError
from monitor.measures.shared.area import Area
from monitor.measures.table import select
from monitor.sources.address import is_url, name_for, public_address, public_without_scheme, slip_in
from monitor.sources.source import Source
from monitor.sources.srt.address import SrtAddress
from monitor.sources.validation import check_url

_DEFAULTS: Place = ("defaults",)
_ONLY_FOR_WATCHING = ("streams", "web", "notify", "mqtt", "heartbeat")


def load_settings(path: Path, listen: Listen | None = None) -> Settings:
    """Read a configuration. A UsageError lists all that is wrong. `listen` replaces its own."""
    document = Document(path)
    _refuse_bare_addresses(document)
    root = validate(document, schema.Root, document.data, ())
    data = document.data if isinstance(document.data, dict) else {}
    defaults = _defaults(document)
    listed = data.get("streams")
    streams: dict[str, StreamSettings] = {}
    names: set[str] = set()
    disabled: set[str] = set()
    for index, entry in enumerate(listed if isinstance(listed, list) else []):
        place = ("streams", index)
        name = entry.get("name") if isinstance(entry, dict) else None
        if isinstance(name, str):
            if name in names:
                document.complain((*place, "name"), f"duplicate name {name!r}; rename one stream")
            names.add(name)
        if stream := validate(document, schema.Stream, entry, place):
            streams[stream.name] = _stream(document, defaults, stream, place)
            if not (stream if "enabled" in stream.model_fields_set else defaults).enabled:
                disabled.add(stream.name)
    web = web_of(document, validate(document, schema.Web, data.get("web", {}), ("web",)))
    # Without valid streams there is no root, but what is wrong with these is still reported.
    rest = validate(document, schema.Root, data | {"streams": [{"name": "a", "url": "a"}]}, ())
    receivers = receivers_of(document, rest.notify, list(streams.values())) if rest else ()
    broker = broker_of(document, rest.mqtt) if rest and rest.mqtt else None
    maintenance = maintenance_of(document, rest.maintenance, list(streams.values())) if rest else ()
    heartbeat = heartbeat_of(document, rest.heartbeat) if rest and rest.heartbeat else None
    listen = listen or (rest.listen if rest else DEFAULT_LISTEN)
    refuse_an_open_admin(document, web, listen)
    if streams and len(disabled) == len(streams):
        document.warn(("streams",), "every stream has `enabled: false`, so nothing is watched")
    document.raise_problems()
    assert root is not None
    kept = root.incidents
    state_dir = beside(document, root.state_dir) if root.state_dir else None
    return Settings(
        tuple(stream for name, stream in streams.items() if name not in disabled),
        listen,
        state_dir,
        web,
        Retention(kept.keep, kept.max_size) if kept else Retention(on_disk=False),
        receivers,
        broker,
        origin=str(path.absolute()),
        warnings=document.warnings,
        disabled=tuple(stream for name, stream in streams.items() if name in disabled),
        maintenance=maintenance,
        heartbeat=heartbeat,
        series=root.series,
    )


def load_plan(path: Path | None) -> Plan:
    """Return what a configuration's `defaults` say, or what no configuration at all says."""
    if path is None:
        return _plan(schema.Defaults(), DEFAULT_RULES)
    document = Document(path)
    validate(document, schema.Root, document.data, ())
    defaults = _defaults(document)
    plan = _checked_plan(document, defaults, [(_DEFAULTS, defaults.alerts)])
    # The streams, and the secrets that they need, may not be at hand where a file is scored.
    document.raise_problems(lambda place: not place or place[0] not in _ONLY_FOR_WATCHING)
    return plan


def check_for_scoring(path: Path) -> tuple[str, ...] | None:
    """Validate a file that has only `defaults`, and return its warnings. Any other gives None."""
    document = Document(path)
    if not isinstance(document.data, dict) or set(document.data) != {"defaults"}:
        return None
    load_plan(path)
    return document.warnings


def streams_for(urls: Iterable[str], plan: Plan, taken: set[str]) -> list[StreamSettings]:
    """Return streams for URLs on the command line, named after their hosts and paths."""
    streams = []
    taken = set(taken)
    for url in urls:
        if is_url(url):
            check_url(url)
            stem = name_for(public_address(url))
        elif Path(url).is_file():
            stem = Path(url).name.encode(errors="replace").decode()
        else:
            # It may be a URL that lacks its scheme, so it is shown as one.
            if slip := slip_in(url):
                raise UsageError(f"{public_address(url)}: {slip}")
            shown = public_without_scheme(url)
            advice = "a URL starts with rtsp:// or https://, and a configuration follows --config"
            raise UsageError(f"{shown}: no such file; {advice}")
        if not is_url(url) and url.lower().endswith((".yaml", ".yml")):
            raise UsageError(f"{url} looks like a configuration; write --config {url}")
        source = Source(url, wants_one_picture=plan.every is not None)
        streams.append(StreamSettings(free_name(stem, taken), source, plan.for_source(source)))
    return streams


def free_name(stem: str, taken: set[str]) -> str:
    name, copies = stem, 1
    while name in taken:
        copies += 1
        name = f"{stem}-{copies}"
    taken.add(name)
    return name


def _refuse_bare_addresses(document: Document) -> None:
    data = document.data
    listed = data.get("streams") if isinstance(data, dict) else data
    entries = listed if isinstance(listed, list) else [listed]
    if any(isinstance(entry, str) and "://" in entry for entry in entries):
        form = "streams: [{name: gate, url: rtsp://camera.example/stream}]"
        advice = f"write `{form}`, or have `vqmon import` make that of a list of addresses"
        document.complain(("streams",), f"each stream needs a name and a url; {advice}")
        document.raise_problems()


def _defaults(document: Document) -> schema.Defaults:
    data = document.data.get("defaults", {}) if isinstance(document.data, dict) else {}
    return validate(document, schema.Defaults, data, _DEFAULTS) or schema.Defaults()


def _stream(
    document: Document, defaults: schema.Defaults, own: schema.Stream, place: Place
) -> StreamSettings:
    stream, inherited = inherit(defaults, own)

    def origin(key: str) -> Place:
        return _DEFAULTS if key in inherited else place

    location = stream.url.get_secret_value().strip()
    password = read_password(document, stream, origin("password_file"))
    if not is_url(location):
        slip, location = slip_in(location), str(beside(document, location))
        if (slip or "@" in location) and not Path(location).exists():
            advice = slip or "start it with rtsp://, https:// or the like"
            document.complain((*place, "url"), f"url: {advice}")
    else:
        try:
            check_url(location)
            if location.lower().startswith("srt://"):
                address = SrtAddress.of(location, password)
                address.check(stream.timeout, is_patrolled=stream.every is not None)
        except UsageError as error:
            document.complain((*place, "url"), f"url: {error}")
    source = Source(
        location=location,
        username=stream.username,
        password=password,
        headers=tuple((name, text.get_secret_value()) for name, text in stream.headers.items()),
        headers_for=tuple(stream.headers_for),
        transport=stream.transport,
        rendition=stream.rendition,
        timeout=stream.timeout,
        ca_file=checked_ca_file(document, stream.ca_file, origin("ca_file")),
        verify_tls=stream.verify_tls,
        program=stream.program,
        wants_one_picture=stream.every is not None,
    )
    if stream.rendition == "all" and stream.every:
        document.warn(place, "with `every`, only the highest rendition is visited")
    plan = _checked_plan(document, stream, [(_DEFAULTS, defaults.alerts), (place, own.alerts)])
    return StreamSettings(
        stream.name, source, plan.for_source(source), defaults.labels | own.labels
    )


def _checked_plan(document: Document, keys: schema.Defaults, layers: list[Layer]) -> Plan:
    rules = merge_rules(layers, document.complain)
    if keys.kind == "programme" and (keys.view == "fixed" or keys.every):
        other = (
            "`every`, as one picture shows no edits"
            if keys.every
            else "`view: fixed`, which means a camera"
        )
        document.complain((*layers[-1][0], "kind"), f"kind: a programme cannot have {other}")
    try:
        return replace(_plan(keys, rules), programme_rules=merge_programme_rules(layers))
    except UsageError as error:
        document.complain((*layers[-1][0], "measures"), str(error))
        return load_plan(None)


def _plan(keys: schema.Defaults, rules: tuple[Rule, ...]) -> Plan:
    # A visit's one picture has no bitstream to be starved, and its `quality` is dear.
    judged = (rule for rule in rules if not keys.every or rule.measure or rule.name != "starved")
    needed = [name for rule in judged for name in descriptor_of(rule.name, rule.measure).needs]
    windows = {*keys.windows, *(rule.window for rule in rules if rule.window)}
    return Plan(
        measures=select([*keys.measures, *needed], keys.markov),
        area=Area(keys.region or Area.region, tuple(keys.ignore)),
        fps=keys.fps,
        decoding=keys.decode or "all",
        windows=tuple(sorted(windows)),
        rules=rules,
        view=keys.view,
        every=keys.every,
        kind="camera" if keys.kind == "auto" and keys.view == "fixed" else keys.kind,
        # Whoever names a rate, or an alert on a measure, counts on the frames.
        may_decode_less=not (
            keys.decode or "fps" in keys.model_fields_set or any(rule.measure for rule in rules)
        ),
    )
