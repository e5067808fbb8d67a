"""Every key of a configuration. `config/schema.json` is generated from these models."""

from typing import Annotated, Literal, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    SecretStr,
    WithJsonSchema,
)

from monitor.config.kinds import (
    NUMBER_OR_TEXT,
    NUMBER_TEXT_OR_OFF,
    Box,
    Days,
    Duration,
    Labels,
    MeasureChoice,
    MeasureName,
    Number,
    Secret,
    Size,
    Span,
    Text,
    Texts,
    TimeOfDay,
    boxes,
    listed,
    name_alerts,
    one_of,
    parse_headers,
    parse_rendition,
    switch,
)
from monitor.config.schedule import EVERY_DAY
from monitor.config.settings import Retention
from monitor.config.values import (
    DEFAULT_LISTEN,
    Listen,
    parse_every,
    parse_fps,
    parse_listen,
    parse_markov,
)
from monitor.decode.modes import Decoding
from monitor.measures.shared.area import MOST_IGNORED
from monitor.measures.table import WATCH_DEFAULTS, MarkovParameters
from monitor.sources.source import Rendition
from monitor.view.fixity import ViewKind

MAX_NAME_LENGTH = 200


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)


class Alert(Model):
    hold: Duration | None = Field(None, alias="for", description="How long the fault must last.")
    severity: Text | None = Field(None, description="The `severity` label.")
    measure: MeasureName | None = Field(None, description="What an alert of your own watches.")
    window: Span | None = Field(None, description="Compare this window's mean, not each frame.")
    above: Number | None = Field(None, description="Fire above this value.")
    below: Number | None = Field(None, description="Fire below this value.")
    clear: Number | None = Field(None, description="The value at which a firing alert clears.")
    ratio: Number | None = Field(None, description="The limit, as a multiple of the baseline.")


class Credentials(Model):
    username: Text | None = Field(None, description="The user name.")
    password: Secret | None = Field(None, description="The password, exactly as it is.")
    password_file: str | None = Field(None, description="A file that holds the password.")


class Defaults(Credentials):
    measures: Annotated[list[MeasureChoice], BeforeValidator(listed)] = Field(
        list(WATCH_DEFAULTS), description="What to measure, beside what the alerts need."
    )
    markov: Annotated[
        MarkovParameters | None,
        PlainValidator(parse_markov),
        WithJsonSchema({"type": ["array", "string", "object"]}),
    ] = Field(None, description="[P, Q, beta] of markov_custom.")
    fps: Annotated[float | None, PlainValidator(parse_fps), NUMBER_OR_TEXT] = Field(
        5, description="Frames scored a second, or `all`."
    )
    decode: Annotated[Decoding | None, one_of(*get_args(Decoding))] = Field(
        None,
        description="Which frames are decoded. Unset: `auto` if a fixed camera, else `all`.",
    )
    view: Annotated[ViewKind, one_of(*get_args(ViewKind))] = Field(
        "auto", description="Whether the camera is fixed, and so can be moved or partly covered."
    )
    kind: Annotated[
        Literal["auto", "camera", "programme"], one_of("auto", "camera", "programme")
    ] = Field("auto", description="Whether it is judged as a camera, or as an edited programme.")
    every: Annotated[float | None, PlainValidator(parse_every), NUMBER_TEXT_OR_OFF] = Field(
        None, description="Visit it this often for one picture, and hold nothing open."
    )
    windows: Annotated[list[Span], BeforeValidator(listed)] = Field(
        [10, 60, 300], max_length=16, description="Lengths of the rolling windows."
    )
    timeout: Span = Field(10, description="Silence after which a stream is down.")
    alerts: dict[
        str,
        Annotated[Alert | None, BeforeValidator(switch, json_schema_input_type=Alert | bool)],
    ] = Field(
        {},
        description="Alerts by name, merged with the built-in ones.",
        json_schema_extra=name_alerts,
    )
    region: Box | None = Field(None, description="Measure only this [x, y, width, height].")
    ignore: Annotated[list[Box], BeforeValidator(boxes)] = Field(
        [], max_length=MOST_IGNORED, description="Boxes to leave out, such as a clock."
    )
    transport: Annotated[Literal["tcp", "udp"], one_of("tcp", "udp")] = Field(
        "tcp", description="How RTSP carries the video."
    )
    rendition: Annotated[Rendition, PlainValidator(parse_rendition), NUMBER_OR_TEXT] = Field(
        "highest", description="Which rendition or profile: highest, lowest, all, or a height."
    )
    program: int | None = Field(None, ge=1, le=65535, description="Which of an MPEG-TS multiplex.")
    headers: Annotated[
        dict[str, SecretStr], PlainValidator(parse_headers), WithJsonSchema({"type": "object"})
    ] = Field({}, description="HTTP headers for playlists, keys and segments.")
    headers_for: Texts = Field([], description="Other sites' hosts that get the `headers` too.")
    enabled: bool = Field(True, description="With `false`, it is listed and not watched.")
    labels: Labels = Field({}, max_length=16, description="Such as site or floor, to filter by.")
    ca_file: str | None = Field(None, description="Certificates of a private CA, as PEM.")
    verify_tls: bool = Field(True, description="Whether the server's certificate is checked.")


class Stream(Defaults):
    name: Text = Field(min_length=1, max_length=MAX_NAME_LENGTH, description="The `stream` label.")
    url: Secret = Field(description="An ONVIF, RTSP, HLS, RTMP, HTTP or UDP address, or a file.")


class User(Credentials):
    role: Annotated[Literal["viewer", "admin"], one_of("viewer", "admin")] = Field(
        "viewer", description="A viewer changes nothing."
    )


class Web(Model):
    basic_auth: Credentials | None = Field(None, description="Guards all but the health routes.")
    users: list[User] = Field([], max_length=1000, description="Who may log in, and in which role.")
    admin: bool = Field(False, description="Allows the POST routes, to all but `users`.")
    public_pictures: bool = Field(False, description="Shows pictures to all who reach the port.")
    url: str | None = Field(None, description="Where people reach the pages. Messages link there.")


class Incidents(Model):
    keep: Span = Field(Retention().seconds, description="How long incidents are kept.")
    max_size: Size = Field(
        Retention().most_bytes, description="The most room that they take, like 500MB."
    )


class AlertFilter(Model):
    severity: Texts = Field([], description="Only alerts of these severities.")
    alerts: Texts = Field([], description="Only these alerts.")
    streams: Texts = Field([], description="Only these streams; * stands for any text.")
    labels: dict[str, Texts] = Field({}, description="Only streams with these labels.")


class Receiver(AlertFilter):
    url: Secret | None = Field(None, description="An Apprise URL.")
    webhook: Secret | None = Field(None, description="An address that is sent JSON.")
    repeat: Span | None = Field(None, description="Remind this often, until it is acknowledged.")
    summary: TimeOfDay | None = Field(None, description="When to send a daily summary.")


class Maintenance(AlertFilter):
    days: Days = Field(
        default_factory=lambda: EVERY_DAY,
        description="The days on which it starts, like [sat, sun].",
    )
    start: TimeOfDay = Field(
        "00:00", validate_default=True, alias="from", description="When it starts, like 22:00."
    )
    end: TimeOfDay = Field(
        "24:00", validate_default=True, alias="to", description="When it ends, like 06:00."
    )


class Heartbeat(Model):
    url: Secret = Field(description="It gets a GET for as long as vqmon does its work.")
    every: Span = Field(20, description="The time between two of them.")


def _receivers(value: object) -> object:
    """Let an address stand for a receiver, and one receiver for a list."""
    entries = value if isinstance(value, list) else [value]
    return [{"url": entry} if isinstance(entry, str) else entry for entry in entries]


class Mqtt(Credentials):
    url: Secret = Field(description="The broker, like mqtt://broker.example:1883.")
    ca_file: str | None = Field(None, description="Certificates of a private CA, as PEM.")
    name: Text | None = Field(None, description="Of this installation, if several share a broker.")


class Root(Model):
    model_config = ConfigDict(title="vqmon configuration")

    listen: Annotated[Listen, PlainValidator(parse_listen), NUMBER_OR_TEXT] = Field(
        DEFAULT_LISTEN, description="HOST:PORT of the metrics and pages."
    )
    state_dir: str | None = Field(None, description="Where baselines and incidents are kept.")
    defaults: Defaults = Field(Defaults(), description="Settings of every stream.")
    streams: list[Stream] = Field(min_length=1, description="What to watch.")
    web: Web = Field(Web(), description="Who may see and do what.")
    incidents: Annotated[
        Incidents | None, BeforeValidator(switch, json_schema_input_type=Incidents | bool)
    ] = Field(Incidents(), description="How incidents are kept; `false` keeps none on disk.")
    notify: Annotated[
        list[Receiver], BeforeValidator(_receivers, json_schema_input_type=list[Receiver | str])
    ] = Field([], max_length=100, description="Who is notified.")
    series: Annotated[Literal["auto", "full", "lean"], one_of("auto", "full", "lean")] = Field(
        "auto",
        description="`lean` exports a handful of series a stream. `auto` does for a large fleet.",
    )
    mqtt: Mqtt | None = Field(None, description="A broker, for Home Assistant.")
    maintenance: Annotated[
        list[Maintenance], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)
    ] = Field([], max_length=100, description="Recurring windows in which no message is sent.")
    heartbeat: Heartbeat | None = Field(None, description="Tells a service that vqmon works.")
