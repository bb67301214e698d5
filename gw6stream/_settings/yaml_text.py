"""YAML as people type it, read into plain values within the limits on size and nesting."""

import logging
import re
from pathlib import Path
from typing import Any

import yaml

from gw6stream._errors import Gw6Error
from gw6stream._settings.limits import MAX_LAUNCH_BYTES, MAX_LAUNCH_DEPTH
from gw6stream._text import code_page_note, find_encoding, open_text, parse_number

log = logging.getLogger(__name__)

Place = tuple[str | int, ...]
_MAX_VALUES = 20_000  # with every alias expanded
_WORDS = {
    **dict.fromkeys(["", "~", "null"]),
    **dict.fromkeys(["true", "yes", "on"], True),
    **dict.fromkeys(["false", "no", "off"], False),
}
_LOOKALIKES = str.maketrans(
    "\xa0\u202f\u3000\u201c\u201d\u201e\u2212", '   """-', "\ufeff\u200b\x1a"
)
_QUOTED = re.compile(r'"([^"\n]*)"')
_MEANT_ESCAPE = re.compile(r"\\(?:\\|u[0-9a-fA-F]{4}|x[0-9A-F]{2})")


class Document:
    """`data` holds the values; `typed` holds what was typed for each unquoted one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._n_values = 0
        self.typed: dict[Place, str] = {}
        root = self._compose(self._tidy(self._read()))
        self.data: Any = None if root is None else self._value(root, ())
        self._warn_of_code_page()

    def _read(self) -> str:
        try:
            if not self._path.is_file():
                raise Gw6Error(f"There is no launch file {self._path}. `gw6stream init` makes one.")
            if self._path.stat().st_size > MAX_LAUNCH_BYTES:
                raise Gw6Error(
                    f"{self._path} is over the limit of {MAX_LAUNCH_BYTES // 1024} KiB for a "
                    "launch file. Is it the right file?"
                )
            self._encoding = find_encoding(self._path)
            with open_text(self._path, self._encoding) as file:
                return file.read()
        except OSError as error:
            raise Gw6Error(f"Cannot read {self._path}: {error.strerror}.") from None

    def _warn_of_code_page(self) -> None:
        if note := code_page_note(self._path, self._encoding, repr(self.data)):
            log.warning(note)

    def _tidy(self, text: str) -> str:
        lines = text.translate(_LOOKALIKES).split("\n")
        kinds: set[str] = set()
        for number, line in enumerate(lines, start=1):
            if line.strip() and not line.lstrip().startswith("#"):
                kinds.update(line[: len(line) - len(line.lstrip(" \t"))])
                if len(kinds) > 1:
                    raise self._error(number, "tabs and spaces both indent this file; use spaces")
        return _QUOTED.sub(_keep_backslashes, "\n".join(lines).replace("\t", "  "))

    def _compose(self, text: str) -> yaml.Node | None:
        """Errors give the line but never quote it, since it may hold a secret."""
        try:
            depth = 0
            for event in yaml.parse(text, yaml.BaseLoader):
                depth += isinstance(event, yaml.CollectionStartEvent)
                depth -= isinstance(event, yaml.CollectionEndEvent)
                if depth > MAX_LAUNCH_DEPTH:
                    raise self._too_deep()
            return yaml.compose(text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            problem = re.sub(r"""\s*(['"]).{4,}\1""", "", error.problem or "")
            mark = error.problem_mark
            raise self._error(
                mark.line + 1 if mark else 1,
                f"not valid YAML ({problem}). Check the indentation, quotes and brackets up to "
                "there, and that a space follows each colon",
            ) from None
        except (yaml.YAMLError, OverflowError, ValueError) as error:
            if isinstance(error, Gw6Error):
                raise
            raise Gw6Error(f"{self._path} is not a YAML text file. Is it the right file?") from None

    def _value(self, node: yaml.Node, place: Place) -> Any:
        self._n_values += 1
        if self._n_values > _MAX_VALUES:
            raise Gw6Error(f"{self._path} expands to more than {_MAX_VALUES} values.")
        if len(place) > MAX_LAUNCH_DEPTH:
            raise self._too_deep()
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place)
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, (*place, index)) for index, item in enumerate(node.value)]
        if getattr(node, "style", None):
            return node.value
        self.typed[place] = node.value
        return _plain(node.value)

    def _mapping(self, node: yaml.MappingNode, place: Place) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(line, "a key must be a plain name")
            if key.value in values:
                raise self._error(line, f"{dotted((*place, key.value))} is given twice; keep one")
            values[key.value] = self._value(value, (*place, key.value))
        return values

    def _error(self, line: int, problem: str) -> Gw6Error:
        return Gw6Error(f"{self._path}, line {line}: {problem}.")

    def _too_deep(self) -> Gw6Error:
        return Gw6Error(f"{self._path} is nested deeper than the limit of {MAX_LAUNCH_DEPTH}.")


def dotted(place: Place) -> str:
    """`a.b[0]`. A key is cut where a value may have run into it, as in `secret:abc`."""
    steps = (
        f"[{step}]" if isinstance(step, int) else "." + re.split(r"[:=]", step)[0][:40]
        for step in place
    )
    return "".join(steps).removeprefix(".")


def _keep_backslashes(quoted: re.Match[str]) -> str:
    """In a double-quoted Windows path, a backslash is not an escape."""
    if "\\" not in _MEANT_ESCAPE.sub("", quoted[1]):
        return quoted[0]
    return quoted[0].replace("\\", "\\\\")


def _plain(text: str) -> Any:
    """Unlike YAML 1.1: `1e-3` is a number, and `010`, `1:30` and dates stay text."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if re.fullmatch(r"[-+]?(0|[1-9][0-9]{0,17})|0x[0-9a-fA-F]{1,16}", text):
        return int(text, 0)
    number = None if "," in text or text.isdigit() else parse_number(text)
    return text if number is None else number
