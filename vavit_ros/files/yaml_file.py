"""YAML as people type it, read so that every refusal can name its line.

PyYAML parses it. Its values are not used: they have no lines, and a key that stands twice is lost.
"""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import yaml

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_NESTING, MAX_YAML_SIZE
from vavit_ros.core.spelling import plain, suggest
from vavit_ros.files.text import quoted, read_lines, refusal, to_number

_log = logging.getLogger(__name__)
_LIST = re.compile(r"\[[-+\d.,;eE\[\] ]*")
_TITLE = re.compile(r"[^\W\d][^:=_]*")


@dataclass(frozen=True)
class Entry:
    """A value in a YAML file, with the key that it stands under. The reader says what type it must have."""

    path: Path
    key: str
    node: yaml.Node

    def refusal(self, cause: str) -> InputError:
        """The error for this value."""
        return refusal(self.path, self.node.start_mark.line + 1, cause)

    @property
    def is_empty(self) -> bool:
        """True for a key with nothing after it."""
        return self.node.tag.endswith(":null")

    @property
    def is_mapping(self) -> bool:
        """True for keys with values."""
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_list(self) -> bool:
        """True for a list."""
        return isinstance(self.node, yaml.SequenceNode)

    def mapping(self, known: Collection[str] | None = None) -> dict[str, Entry]:
        """The values by key, in lower case. Refuses a key that stands twice, or is not among `known`."""
        if not self.is_mapping and not self.is_empty:
            raise self.refusal(f"{self.key} must hold lines of the form `key: value`")
        entries = {}
        for key_node, node in self.node.value if self.is_mapping else ():
            written = Entry(self.path, "a key", key_node)
            key = plain(written.text())
            if known is not None and key not in known:
                raise written.refusal(f"unknown key {quoted(written.text())}; {suggest(key, known)}")
            if key in entries:
                raise written.refusal(f"{quoted(key)} stands twice; keep one")
            entries[key] = Entry(self.path, key, node)
        return entries

    def items(self) -> list[Entry]:
        """The values of a list."""
        if not self.is_list:
            raise self.refusal(f"{self.key} must be a list, in [ ] with commas")
        return [Entry(self.path, self.key, node) for node in self.node.value]

    def text(self) -> str:
        """A single value, as written."""
        if not isinstance(self.node, yaml.ScalarNode):
            raise self.refusal(f"{self.key} must be a single value")
        return "" if self.is_empty else self.node.value

    def choice(self, choices: Collection[str]) -> str:
        """One of `choices`, whatever its letter case."""
        word = plain(self.text())
        for choice in choices:
            if plain(choice) == word:
                return choice
        raise self.refusal(f"unknown {self.key} {quoted(self.text())}; {suggest(word, choices)}")

    def truth(self) -> bool:
        """True or false, in any of YAML's words."""
        return yaml.SafeLoader.bool_values[self.choice(yaml.SafeLoader.bool_values)]

    def number(self, low: float = -math.inf, high: float = math.inf) -> float:
        """A finite number from `low` to `high`."""
        word = self.text()
        try:
            value = to_number(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.refusal(f"{self.key}: {quoted(word)} is no number")
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", word):
            raise self.refusal(f"{self.key}: the comma in {word} may mark decimals or thousands; use none")
        if not low <= value <= high:
            raise self.refusal(f"{self.key}: {value:g} is outside {low:g} to {high:g}")
        return value

    def integer(self, low: float = -math.inf, high: float = math.inf) -> int:
        """A whole number from `low` to `high`."""
        value = self.number(low, high)
        if not value.is_integer():
            raise self.refusal(f"{self.key}: {value:g} is no whole number")
        return int(value)

    def numbers(self, *counts: int) -> tuple[float, ...]:
        """A list of numbers, whose length is one of `counts`."""
        items = self.items()
        if len(items) not in counts:
            wanted = " or ".join(map(str, counts))
            raise self.refusal(f"{self.key} needs {wanted} numbers, not {len(items)}; write decimals as 0.5")
        return tuple(item.number() for item in items)


def read_yaml(path: Path | str) -> Entry:
    """The whole file. No tag is acted on, and no alias is copied."""
    text = _read_text(path)
    try:
        node = yaml.compose(text, yaml.SafeLoader) or yaml.compose("~", yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise refusal(path, line, f"not YAML ({error.problem}); check the indents and brackets") from None
    except (yaml.YAMLError, ValueError, OverflowError):
        raise InputError(f"{path}: holds control characters; save it as plain text") from None
    except RecursionError:
        node = None
    if node is None or not _is_bounded(node):
        raise InputError(f"{path}: nests over {MAX_NESTING} deep, or its aliases unfold without measure")
    return Entry(Path(path), "the file", node)


def _read_text(path: Path | str) -> str:
    lines, size = [], 0
    for _, line in read_lines(path):
        size += len(line) + 1
        if size > MAX_YAML_SIZE:
            raise InputError(
                f"{path}: is over the limit of {MAX_YAML_SIZE} characters; is it the right file?"
            )
        lines.append(line)
    indent = min(
        (len(line) - len(line.lstrip(" ")) for line in lines if re.match(r" +[^\s#]", line)), default=8
    )
    lines = [_LIST.sub(_with_commas, line.expandtabs(min(indent, 8))) for line in lines]
    filled = [index for index, line in enumerate(lines) if line.strip()]
    if len(filled) > 1 and _TITLE.fullmatch(lines[filled[0]]) and not lines[filled[1]].startswith(" "):
        _log.warning("%s: %s is taken for a title; start it with #", path, quoted(lines[filled[0]]))
        lines[filled[0]] = ""
    return "\n".join(lines)


def _with_commas(numbers: re.Match[str]) -> str:
    """In a list with semicolons, a comma marks decimals."""
    return re.sub(r"(?<=\d),(?=\d)", ".", numbers[0]).replace(";", ",") if ";" in numbers[0] else numbers[0]


def _is_bounded(root: yaml.Node) -> bool:
    """Walk level by level, through aliases too."""
    level = [root]
    for _ in range(MAX_NESTING + 1):
        lists = [node.value for node in level if isinstance(node, yaml.SequenceNode)]
        mappings = [node.value for node in level if isinstance(node, yaml.MappingNode)]
        if sum(map(len, lists + mappings)) > MAX_YAML_SIZE:
            return False
        level = [node for items in lists for node in items]
        level += [node for pairs in mappings for pair in pairs for node in pair]
    return not level
