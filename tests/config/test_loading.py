import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml

from monitor.config.load import load_settings
from monitor.config.values import parse_duration, parse_fps, parse_listen
from monitor.errors import UsageError
from tests.support.command import vqmon

ROOT = Path(__file__).parents[2]
STREAM = "streams:\n  - name: a\n    url: rtsp://cam/a\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load_text(text, encoding="utf-8"):
        Path("c.yaml").write_bytes(text.encode(encoding))
        return load_settings(Path("c.yaml"))

    return load_text


def example_configurations():
    yield from (path.read_text() for path in (ROOT / "config").glob("*.yaml"))
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        blocks = re.findall(r"```yaml\n(.*?)```", page.read_text(), re.DOTALL)
        yield from (block for block in blocks if re.search("^streams:", block, re.MULTILINE))


@pytest.mark.parametrize("text", list(example_configurations()), ids=lambda _: "example")
def test_examples_load_and_fit_the_schema(load, monkeypatch, text):
    for variable in re.findall(r"\${(\w+)}", text):
        monkeypatch.setenv(variable, "set")
    assert load(text).streams
    jsonschema.validate(yaml.safe_load(text), json.loads((ROOT / "config/schema.json").read_text()))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_as_windows_saves_it(load, encoding):
    text = STREAM.replace("name: a", "name: Süd 入口")
    assert load(text.replace("\n", "\r\n"), encoding) == load(text)


@pytest.mark.parametrize(
    "word", ["101", "0123", "no", "1e3", "1.10", "12:30", "null", "2024-01-01"]
)
def test_names_and_passwords_stay_as_typed(load, word):
    (stream,) = load(
        f"streams:\n  - name: {word}\n    url: rtsp://c/\n    password: {word}\n"
    ).streams
    assert (stream.name, stream.source.password) == (word, word)


def test_a_stream_overrides_defaults_and_alerts_merge(load, tmp_path):
    (tmp_path / "secret").write_text("p@ss\r\n")
    first, second = load(
        "defaults:\n  fps: 2\n  password_file: secret\n  alerts:\n    black: false\n"
        "    frozen: {for: 30s}\n    soft: {measure: bm, window: 2m, below: 0.1}\n"
        f"{STREAM}  - name: b\n    url: rtsp://cam/b\n    fps: all\n    password: own\n"
        "    alerts: {black: true, frozen: {severity: page}, soft: off}\n"
    ).streams
    assert (first.plan.fps, first.source.password) == (2, "p@ss")
    assert (second.plan.fps, second.source.password) == (None, "own")
    assert "bm" in [measure.name for measure in first.plan.measures]
    assert first.plan.windows == (10, 60, 120, 300)
    rules = [{rule.name: rule for rule in stream.plan.rules} for stream in (first, second)]
    assert set(rules[0]) ^ set(rules[1]) == {"black", "soft"}
    assert (rules[1]["frozen"].hold, rules[1]["frozen"].severity) == (30, "page")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "1: `streams` is missing; add it"),
        (STREAM + "    pasword: x\n", "4: unknown key 'pasword'; did you mean 'password'?"),
        (STREAM + "    name: b\n", "4: duplicate key 'name', first on line 2; keep one"),
        (STREAM + STREAM[9:], "4: duplicate name 'a'; rename one stream"),
        (STREAM + "\tfps: 5\n", "4: a tab in the indentation; indent with spaces"),
        (
            STREAM + "    password: ${UNSET_IN_TESTS}\n",
            "4: the variable UNSET_IN_TESTS is not set; set it, or write $${UNSET_IN_TESTS} for "
            "the text itself",
        ),
        (
            STREAM + "web:\n  users:\n  - username: a\n    password: ${UNSET_IN_TESTS}\n",
            "7: the variable UNSET_IN_TESTS is not set; set it, or write $${UNSET_IN_TESTS} for "
            "the text itself",
        ),
        (
            STREAM + "notify:\n- webhook: ${UNSET_IN_TESTS}\n",
            "5: the variable UNSET_IN_TESTS is not set; set it, or write $${UNSET_IN_TESTS} for "
            "the text itself",
        ),
        (
            STREAM + "    measures: [blurr]\n",
            "4: measures: unknown measure 'blurr'; did you mean 'blur'?",
        ),
        (
            STREAM + "    timeout: soon\n",
            "4: timeout: 'soon' is not a duration; write it like 10, 10s or 1m30s",
        ),
        (
            STREAM + "    transport: tpc\n",
            "4: transport: 'tpc' is not a choice; did you mean 'tcp'?",
        ),
        (STREAM + "    alerts: {x: {measure: bm}}\n", "4: x: give either `above` or `below`"),
        (
            STREAM + "    alerts: {x: {measure: bm, above: 1, clear: 2}}\n",
            "4: x: `clear` must not be higher than `above`",
        ),
        (
            STREAM + "    alerts: {frozen: {above: 1}}\n",
            "4: frozen: this built-in alert has no `above`; it takes for, severity",
        ),
        (
            STREAM + "    alerts: {black: {below: 16}}\n",
            "4: black: `below` is a share; write a number from 0 to 1",
        ),
        (
            STREAM + "    alerts: {blury: false}\n",
            "4: unknown alert 'blury'; did you mean 'blurry'? (a new one needs a `measure`)",
        ),
        (STREAM + "    fps: " + "[" * 9999, "4: nested deeper than the limit of 16"),
        ("#" * (9 << 20), " the file is larger than the limit of 8 MB"),
    ],
    ids=lambda text: text[-24:],
)
def test_each_mistake_has_its_line_cause_and_cure(load, text, message):
    with pytest.raises(UsageError) as error:
        load(text)
    assert str(error.value) == f"c.yaml:{message}"


def test_all_mistakes_are_told_at_once(load):
    with pytest.raises(UsageError) as error:
        load(f"lisen: 80\ndefaults:\n  fps: 0\n{STREAM}    region: [0, 0, 640, 360]\n  - name: a\n")
    assert [line.split(":")[1] for line in str(error.value).splitlines()] == [
        "1",
        "3",
        "7",
        "8",
        "8",
    ]


def test_aliases_cannot_blow_up_memory(load):
    levels = "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12))
    with pytest.raises(UsageError, match="past the limit"):
        load(f"a0: &a0 x\n{levels}")


@pytest.mark.parametrize(
    "line",
    [
        'password: "CANARY',
        "password: *CANARY",
        "password: !CANARY",
        "password: [CANARY]",
        "headers: CANARY",
        "password: a: CANARY",
    ],
)
def test_a_mistake_never_quotes_a_secret(load, line):
    with pytest.raises(UsageError) as error:
        load(f"{STREAM}    {line}\n")
    assert "CANARY" not in str(error.value)


def test_values_as_people_type_them():
    assert [parse_duration(text) for text in (10, "10s", "1m30s", "1,5 min", "500ms")] == [
        10,
        10,
        90,
        90,
        0.5,
    ]
    assert [parse_fps(text) for text in ("5", "2,5", "1/4", "ALL")] == [5, 2.5, 0.25, None]
    assert [str(parse_listen(text)) for text in (80, ":80", "[::1]:80")] == [
        "127.0.0.1:80",
        "0.0.0.0:80",
        "[::1]:80",
    ]


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "saved.yaml").write_bytes(text.encode(encoding))
    return load_settings(tmp_path / "saved.yaml")


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("name: Cam #1", "in quotes"),
        ("username: #hunter2", "in quotes"),
        ("username: \u201chunter2\u201d", "straight"),
        ("username: $CAMERA_PASSWORD", "${NAME}"),
        ("name: gate  # by the road", None),
        ("password: 'a #b'", None),
    ],
)
def test_what_is_valid_but_not_meant_gets_a_warning(tmp_path, line, cure):
    other = "username: me" if line.startswith("name") else "name: a"
    warnings = saved(tmp_path, f"streams:\n- url: a.mp4\n  {line}\n  {other}\n").warnings
    assert [":3: " in w and cure in w and "hunter2" not in w for w in warnings] == [True] * bool(
        cure
    )


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_as_windows_and_word_processors_save_it(tmp_path, encoding):
    text = "streams:\r\n\xa0\xa0-\xa0name:\xa0Café\xa0Süd\xa0\r\n\xa0\xa0\xa0\xa0url: a.mp4\r\n"
    assert saved(tmp_path, text, encoding).streams[0].name == "Café\xa0Süd"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("streams: [{name: a, url: '192.0.2.7:554/x'}]", "lacks its scheme"),
        ("rtsp://a/1\nrtsp://a/2", "name: gate, url:"),
        ("- rtsp://a/1", "name: gate, url:"),
        ("streams: [rtsp://a/1]", "name: gate, url:"),
        ("streams: [{name: a, url: 'srt://a'}]", "host and port"),
    ],
)
def test_a_slip_is_named_with_its_cure(tmp_path, text, message):
    with pytest.raises(UsageError, match=message):
        saved(tmp_path, text)


def test_another_alphabets_code_page_is_not_guessed(tmp_path):
    with pytest.raises(UsageError, match="save it as UTF-8"):
        saved(tmp_path, "streams: [{name: Ворота, url: a.mp4}]", "cp1251")


def test_check_takes_a_file_for_score(tmp_path):
    (tmp_path / "gate.yaml").write_text("defaults: {view: moving, alerts: {frozen: false}}")
    run = vqmon("check", tmp_path / "gate.yaml")
    assert (run.returncode, "valid for `score`; it has no streams" in run.stdout) == (0, True)
    (tmp_path / "gate.yaml").write_text("defaults: {veiw: moving}")
    run = vqmon("check", tmp_path / "gate.yaml")
    assert (run.returncode, "veiw" in run.stderr, "streams" in run.stderr) == (2, True, False)
