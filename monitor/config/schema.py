"""Every key of a configuration. `config/schema.json` is generated from these models."""

import re
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    SecretStr,
    WithJsonSchema,
)

from monitor.alerts.table import ALERTS
from monitor.config.values import (
    DEFAULT_LISTEN,
    Listen,
    parse_duration,
    parse_fps,
    parse_listen,
    parse_markov,
    parse_number,
    parse_span,
)
from monitor.decode.modes import Decoding
from monitor.errors import UsageError, suggestion
from monitor.measures.area import Shares
from monitor.measures.table import MEASURES, WATCH_DEFAULTS, MarkovParameters, known_name
from monitor.sources.source import Rendition
from monitor.temporal.fixity import ViewKind

MAX_NAME_LENGTH = 200


def _shares(value: object) -> Shares:
    advice = "write [x, y, width, height] as shares of the picture, like [0, 0, 0.4, 0.08]"
    if not isinstance(value, list) or len(value) != 4:
        raise UsageError(advice)
    x, y, width, height = map(parse_number, value)
    if min(x, y) < 0 or min(width, height) <= 0 or max(x + width, y + height) > 1.001:
        raise UsageError(f"the box is empty or leaves the picture; {advice}")
    return x, y, width, height


def _rendition(value: object) -> Rendition:
    text = str(value).strip().lower()
    if text.removesuffix("p").isdecimal():
        return int(text.removesuffix("p"))
    if text not in ("highest", "lowest"):
        raise UsageError("write highest, lowest, or a height such as 720")
    return "highest" if text == "highest" else "lowest"


def _choice(*choices: str) -> BeforeValidator:
    def choose(value: object) -> str:
        word = str(value).strip().lower()
        if word not in choices:
            raise UsageError(f"{word!r} is not a choice; {suggestion(word, choices)}")
        return word

    return BeforeValidator(choose)


def _measure_or_all(value: object) -> str:
    return "all" if str(value).lower() == "all" else known_name(str(value))


def _listed(value: object) -> object:
    """Let one value, or several with commas between, stand for a list."""
    return value.split(",") if isinstance(value, str) else value


def _boxes(value: object) -> object:
    return [value] if isinstance(value, list) and value and isinstance(value[0], str) else value


def _switch(value: object) -> object:
    """Turn `black: false` into None, and `black: true` into no changes."""
    word = value.strip().lower() if isinstance(value, str) else ""
    return (
        None if word in ("false", "no", "off") else {} if word in ("true", "yes", "on") else value
    )


def _headers(value: object) -> dict[str, SecretStr]:
    if not isinstance(value, dict):
        raise UsageError("write names and values, like {Authorization: 'Bearer ${TOKEN}'}")
    for name, text in value.items():
        if not re.fullmatch(r"[\w!#$%&'*+.^`|~-]+", name, re.ASCII) or not isinstance(text, str):
            raise UsageError("a header needs a plain name, and text as its value")
        if re.search(r"[\r\n\0]", text.strip()):
            raise UsageError(f"the value of {name} holds a line break; remove it")
    return {name: SecretStr(text.strip()) for name, text in value.items()}


def _name_alerts(schema: dict[str, Any]) -> None:
    """Let an editor offer the built-in alerts, and say what each is."""
    schema["properties"] = {
        name: schema["additionalProperties"] | {"description": f"{alert.fires_when}."}
        for name, alert in ALERTS.items()
    }


_ANY_SCALAR = WithJsonSchema({"type": ["string", "number", "boolean"]})
_BOX = {"type": "array", "items": {"type": "number"}, "minItems": 4, "maxItems": 4}
_NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})

Text = Annotated[str, _ANY_SCALAR]
Secret = Annotated[SecretStr, _ANY_SCALAR]
Number = Annotated[float, PlainValidator(parse_number), WithJsonSchema({"type": "number"})]
Duration = Annotated[float, PlainValidator(parse_duration), _NUMBER_OR_TEXT]
Span = Annotated[float, PlainValidator(parse_span), _NUMBER_OR_TEXT]
Box = Annotated[Shares, PlainValidator(_shares), WithJsonSchema(_BOX)]
MeasureName = Annotated[
    str, PlainValidator(lambda name: known_name(str(name))), WithJsonSchema({"enum": [*MEASURES]})
]
MeasureChoice = Annotated[
    str, PlainValidator(_measure_or_all), WithJsonSchema({"enum": [*MEASURES, "all"]})
]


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
    measures: Annotated[list[MeasureChoice], BeforeValidator(_listed)] = Field(
        list(WATCH_DEFAULTS), description="What to measure, beside what the alerts need."
    )
    markov: Annotated[
        MarkovParameters | None,
        PlainValidator(parse_markov),
        WithJsonSchema({"type": ["array", "string", "object"]}),
    ] = Field(None, description="[P, Q, beta] of markov_custom.")
    fps: Annotated[float | None, PlainValidator(parse_fps), _NUMBER_OR_TEXT] = Field(
        5, description="Frames scored a second, or `all`."
    )
    decode: Annotated[Decoding, _choice(*get_args(Decoding))] = Field(
        "all", description="Which frames are decoded."
    )
    view: Annotated[ViewKind, _choice(*get_args(ViewKind))] = Field(
        "auto", description="Whether the camera is fixed, and so can be moved or partly covered."
    )
    windows: Annotated[list[Span], BeforeValidator(_listed)] = Field(
        [10, 60, 300], max_length=16, description="Lengths of the rolling windows."
    )
    timeout: Span = Field(10, description="Silence after which a stream is down.")
    alerts: dict[
        str,
        Annotated[Alert | None, BeforeValidator(_switch, json_schema_input_type=Alert | bool)],
    ] = Field(
        {},
        description="Alerts by name, merged with the built-in ones.",
        json_schema_extra=_name_alerts,
    )
    region: Box | None = Field(None, description="Measure only this [x, y, width, height].")
    ignore: Annotated[list[Box], BeforeValidator(_boxes)] = Field(
        [], max_length=32, description="Boxes to leave out, such as a clock."
    )
    transport: Annotated[Literal["tcp", "udp"], _choice("tcp", "udp")] = Field(
        "tcp", description="How RTSP carries the video."
    )
    rendition: Annotated[Rendition, PlainValidator(_rendition), _NUMBER_OR_TEXT] = Field(
        "highest", description="Which HLS rendition: highest, lowest, or a height."
    )
    program: int | None = Field(None, ge=1, le=65535, description="Which of an MPEG-TS multiplex.")
    headers: Annotated[
        dict[str, SecretStr], PlainValidator(_headers), WithJsonSchema({"type": "object"})
    ] = Field({}, description="HTTP headers for playlists, keys and segments.")
    ca_file: str | None = Field(None, description="Certificates of a private CA, as PEM.")
    verify_tls: bool = Field(True, description="Whether the server's certificate is checked.")


class Stream(Defaults):
    name: Text = Field(min_length=1, max_length=MAX_NAME_LENGTH, description="The `stream` label.")
    url: Secret = Field(description="An RTSP, HLS, RTMP or HTTP address, or a file.")


class Web(Model):
    basic_auth: Credentials | None = Field(None, description="Guards all but the health routes.")
    admin: bool = Field(False, description="Allows the POST routes.")
    public_pictures: bool = Field(False, description="Shows pictures to all who reach the port.")


class Root(Model):
    model_config = ConfigDict(title="vqmon configuration")

    listen: Annotated[Listen, PlainValidator(parse_listen), _NUMBER_OR_TEXT] = Field(
        DEFAULT_LISTEN, description="HOST:PORT of the metrics and pages."
    )
    state_dir: str | None = Field(None, description="Where learned baselines are kept.")
    defaults: Defaults = Field(Defaults(), description="Settings of every stream.")
    streams: list[Stream] = Field(min_length=1, description="What to watch.")
    web: Web = Field(Web(), description="Who may see and do what.")
