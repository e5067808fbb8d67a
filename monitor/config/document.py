"""A YAML file as plain data, with the line of every value.

Every scalar stays text, so that a password such as `0123` or `no` is what was typed; the schema
converts those that are numbers.
"""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from monitor.errors import UsageError
from monitor.user_files import read_text

Place = tuple[str | int, ...]

MAX_BYTES = 8 << 20
MAX_DEPTH = 16
MAX_VALUES = 500_000

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_VARIABLE = re.compile(r"\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}")
_BARE_VARIABLE = re.compile(r"(^|[:= ])\$[A-Z_][A-Z0-9_]+(@|&|$)|^%[A-Z_]{3,}%$")
_ODD_SPACES = re.compile(r"(?m)(?:^|(?<=[:-]))[ \xa0\u202f\u2003]+(?=\S)|[ \xa0]+$")
_FREE_TEXT = ("name", "username", "password", "url", "webhook")
_CURLY_QUOTES = "\u2018\u2019\u201c\u201d\u201e\xab\xbb"
_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH}"
_QUOTE_IT = "put a value in quotes if it starts with one of ! & * % @ { [ or holds ': '"


class Document:
    """Reads a file, and collects what is wrong with it so that all of it is reported at once."""

    def __init__(self, path: Path, *, is_ours: bool = True) -> None:
        """In a file of another program's, variables are left as they are."""
        self._is_ours = is_ours
        self.path = path
        self._lines: dict[Place, int] = {(): 1}
        self._problems: dict[Place, tuple[int, str]] = {}
        self._warnings: set[tuple[int, str]] = set()
        self._values = 0
        # Text from a web page or a word processor has no-break spaces where YAML needs plain ones.
        text = _ODD_SPACES.sub(lambda odd: " " * len(odd[0]), read_text(path, MAX_BYTES))
        self._text = text.split("\n")
        root = self._parse(text)
        self.data: Any = {} if root is None else self._convert(root, ())

    def complain(self, place: Place, message: str) -> None:
        """Note a problem. Only the first at each place is kept, as others follow from it."""
        self._problems.setdefault(place, (self._line_of(place), message))

    def has_problem_under(self, place: Place) -> bool:
        return any(at[: len(place)] == place for at in self._problems)

    def warn(self, place: Place, message: str) -> None:
        """Note what is valid, but probably not what was meant."""
        self._warnings.add((self._line_of(place), message))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(f"{self.path}:{line}: {text}" for line, text in sorted(self._warnings))

    def _line_of(self, place: Place) -> int:
        while place not in self._lines:
            place = place[:-1]
        return self._lines[place]

    def raise_problems(self, matters: Callable[[Place], bool] = lambda _: True) -> None:
        found = sorted({problem for at, problem in self._problems.items() if matters(at)})
        if found:
            raise UsageError("\n".join(f"{self.path}:{line}: {text}" for line, text in found))

    def _fail(self, line: int, message: str) -> UsageError:
        return UsageError(f"{self.path}:{line}: {message}")

    def _parse(self, text: str) -> yaml.Node | None:
        lines = text.split("\n")
        try:
            self._check_depth(text)
            root: yaml.Node | None = yaml.compose(text, _Loader)
        except yaml.MarkedYAMLError as error:
            tabs = [n for n, line in enumerate(lines, 1) if re.match(r" *\t\s*[^\s#]", line)]
            if tabs:
                advice = "a tab in the indentation; indent with spaces"
                raise UsageError("\n".join(str(self._fail(n, advice)) for n in tabs)) from None
            if "nesting depth" in (error.problem or "") and error.problem_mark:
                raise self._fail(error.problem_mark.line + 1, _TOO_DEEP) from None
            # The parser quotes what it tripped over, which may be a password.
            problem = re.sub(r" (found|but got|but found) .*| '.{3,}'", "", error.problem or "")
            unclosed = "quoted" in (error.context or "") or "flow" in (error.context or "")
            mark = error.context_mark if unclosed else error.problem_mark
            message = f"not valid YAML ({problem}); check the indentation, and {_QUOTE_IT}"
            raise self._fail(mark.line + 1 if mark else 1, message) from None
        except yaml.YAMLError:
            control = (n for n, line in enumerate(lines, 1) if not line.expandtabs().isprintable())
            raise self._fail(next(control, 1), "a control character; remove it") from None
        return root

    def _check_depth(self, text: str) -> None:
        """Composing recurses, in C, so depth is checked on the flat stream of events first."""
        depth = 0
        for event in yaml.parse(text, _Loader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            line = event.start_mark.line + 1 if event.start_mark else 1
            if depth > MAX_DEPTH:
                raise self._fail(line, _TOO_DEEP)
            if isinstance(event, yaml.ScalarEvent) and (event.tag or event.anchor):
                swallowed = event.tag or not event.value
                if swallowed and not (event.tag or "").startswith("tag:yaml.org"):
                    raise self._fail(line, f"YAML takes this value for a tag; {_QUOTE_IT}")

    def _convert(self, node: yaml.Node, place: Place, depth: int = 0) -> Any:
        self._values += 1
        line = self._lines.setdefault(place, node.start_mark.line + 1)
        if self._values > MAX_VALUES or depth > MAX_DEPTH:
            limits = f"{MAX_VALUES} values, {MAX_DEPTH} deep"
            raise self._fail(line, f"the file, with its aliases, is past the limit of {limits}")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            return [
                self._convert(item, (*place, index), depth + 1)
                for index, item in enumerate(node.value)
            ]
        if not self._is_ours:
            return node.value
        return _VARIABLE.sub(lambda match: self._substitute(match, place), node.value)

    def _mapping(self, node: yaml.MappingNode, place: Place, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        seen: dict[str, int] = {}
        for key_node, value_node in node.value:
            key, line = key_node.value, key_node.start_mark.line + 1
            if not isinstance(key, str):
                raise self._fail(line, f"a key must be plain text; {_QUOTE_IT}")
            if key == "<<":
                bases = self._convert(value_node, place, depth)
                for base in bases if isinstance(bases, list) else [bases]:
                    if not isinstance(base, dict):
                        raise self._fail(line, "`<<` takes an alias of a mapping")
                    merged = base | merged
            elif key in seen:
                message = f"duplicate key {key!r}, first on line {seen[key]}; keep one"
                self._problems[*place, key, line] = line, message
            else:
                seen[key] = self._lines[*place, key] = line
                if isinstance(value_node, yaml.ScalarNode):
                    self._look_for_slips((*place, key), value_node)
                if not (self._is_ours and _is_absent(key, value_node)):
                    own[key] = self._convert(value_node, (*place, key), depth)
                elif not value_node.value and node.flow_style and "password" in own:
                    self.complain((*place, key), "a value with a comma needs quotes")
        return merged | own

    def _look_for_slips(self, place: Place, node: yaml.ScalarNode) -> None:
        """Say how a value is read otherwise than meant. It may be a secret, so is not quoted.

        A wrong password may lock its account, so there it is an error, unless it is in quotes.
        """
        key, value, end = place[-1], node.value, node.end_mark
        rest = self._text[end.line][end.column :] if end and end.line < len(self._text) else ""
        is_cut = key in _FREE_TEXT and re.match(r"\s*#\S", rest)
        is_secret = key == "password" or "headers" in place[:-1]
        if is_secret and not _VARIABLE.fullmatch(value):
            is_cut = re.match(r"\s*#", rest)
        is_address = key in ("url", "webhook")
        if is_cut and not node.style:
            slip = "YAML takes all from the # on for a comment; put the value in quotes"
            is_secret |= is_address and "@" in rest and "@" not in value
        elif len(value) > 1 and value[0] in _CURLY_QUOTES and value[-1] in _CURLY_QUOTES:
            slip = "its curly quotes are part of the value; type straight ones"
        elif _BARE_VARIABLE.search(value):
            slip = "this is taken as it stands; write a variable as ${NAME}, or text in quotes"
            is_secret |= is_address
        else:
            return
        is_an_error = is_secret and self._is_ours and not node.style
        (self.complain if is_an_error else self.warn)(place, f"{key}: {slip}")

    def _substitute(self, match: re.Match[str], place: Place) -> str:
        escaped, name, default = match.groups()
        if escaped:
            return match[0][1:]
        value = os.environ.get(name)
        if value is None and default is None:
            advice = f"set it, or write $${{{name}}} for the text itself"
            self.complain(place, f"the variable {name} is not set; {advice}")
        return value or default or ""


def _is_absent(key: str, node: yaml.Node) -> bool:
    if not isinstance(node, yaml.ScalarNode) or node.style:
        return False
    free_text = key in ("name", "username", "password")
    return not node.value or (node.value in ("~", "null") and not free_text)
