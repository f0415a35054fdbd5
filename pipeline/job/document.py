"""YAML as plain data, remembering the line that each value came from."""

import itertools
import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from sat.errors import InputError
from sat.parameters import parse_scalar

Place = tuple[str | int, ...]

_MAX_VALUES = 200_000
_MAX_DEPTH = 40
_STRUCTURE = re.compile(r"(?m)^[- \u00a0]*([\w.-]+:[ \u00a0]*)?")  # A line, up to its value.
_PLAIN_TAGS = {"str", "int", "float", "bool", "null", "seq", "map", "timestamp", "merge", "value"}
# Under these keys `1.10` and `007` are text, except where the keys are the user's own.
_TEXT_KEYS = {
    *("name", "label", "title", "text", "table", "files", "file", "known"),
    *("command", "include", "version", "checker", "list", "about", "beside", "sort", "caption"),
}
# These select by value, and only the column can tell whether `4.10` is a label or a number.
_SELECTING_KEYS = {"where", "baseline", "highest", "lowest", "names"}


@dataclass
class Document:
    """A job as plain data. `origins` says where each value was given, for messages."""

    name: str
    data: Any = None
    origins: dict[Place, str] = field(default_factory=dict)
    modules: dict[str, str] = field(default_factory=dict)  # As in JobSource.
    overridden: set[Place] = field(default_factory=set)  # The places that `--set` has filled.

    def error(self, place: Place, message: str) -> InputError:
        """Return an error that points at `place`, or at the nearest thing around it."""
        around = (place[:length] for length in range(len(place), -1, -1))
        origin = next((self.origins[p] for p in around if p in self.origins), f"{self.name}:1")
        return InputError(f"{origin}: {message}")


def python_place(place: Place) -> str:
    """Write a place as Python would index a job that is a dict.

    >>> python_place(("algorithms", 0))
    "job['algorithms'][0]"
    """
    return "job" + "".join(f"[{part!r}]" for part in place)


def parse(text: str, name: str, root: Place = ()) -> Document:
    """Read YAML text. `root` is where in a job the text belongs, if it is a fragment."""
    document = Document(name)
    try:
        node = _compose(text)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        context = f" {error.context}" if error.context else ""
        if error.context_mark and mark and error.context_mark.line != mark.line:
            context += f" that starts on line {error.context_mark.line + 1}"
        hint = "; quote a value that starts with *" if "alias" in str(error) else ""
        hint += "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        line = mark.line + 1 if mark else 1
        raise InputError(f"{name}:{line}: bad YAML: {error.problem}{context}{hint}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{name}:{line}: not a text file: it has control characters") from None
    except RecursionError:
        raise InputError(f"{name}:1: nested too deeply") from None
    if node is not None:
        document.data = _Builder(document).build(node, root)
    return document


def _compose(text: str) -> Any:
    """Parse YAML into nodes, forgiving what pasting from a web page or a chat leaves behind."""
    text = _STRUCTURE.sub(lambda match: match[0].replace("\u00a0", " "), text)
    try:
        return yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError:
        text = re.sub(r"(?m)^```\w*[ \t]*\r?$", "", text)
        if not re.search(r"(?m)^ +\S", text):  # Beside spaces, a tab's width would be a guess.
            text = re.sub(r"(?m)^\t+", lambda match: "  " * len(match[0]), text)
        return yaml.compose(text, yaml.SafeLoader)


def _is_text(place: Place, typed: str) -> bool:
    """Whether an unquoted value at `place` stays text, even if it looks like a number."""
    keys = [key for key in place if isinstance(key, str)]
    if not keys or "params" in keys:
        return False
    if keys[-2:-1] in (["env"], ["metrics"]):
        return True
    if _SELECTING_KEYS.intersection(keys) or keys[-1] == "source":
        return parse_scalar(typed) is not None
    return keys[-1] in _TEXT_KEYS and bool(typed)


class _Builder:
    """Turns YAML's nodes into plain data, and notes the line of each in the document."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._budget = _MAX_VALUES

    def _error(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self._origin(node)}: {message}")

    def _origin(self, node: yaml.Node) -> str:
        return f"{self._document.name}:{node.start_mark.line + 1}"

    def _visit(self, node: yaml.Node, depth: int) -> None:
        self._budget -= 1
        if self._budget < 0 or depth > _MAX_DEPTH:
            limits = f"{_MAX_VALUES:,} values or {_MAX_DEPTH} levels"
            raise self._error(node, f"with its aliases expanded, the job exceeds {limits}")
        if node.tag.removeprefix("tag:yaml.org,2002:") not in _PLAIN_TAGS:
            raise self._error(node, f"YAML tags are not allowed: {node.tag}")

    def build(self, node: yaml.Node, place: Place) -> Any:
        self._visit(node, len(place))
        self._document.origins.setdefault(place, self._origin(node))
        if isinstance(node, yaml.SequenceNode):
            self._refuse_decimal_commas(node)
            return [self.build(item, (*place, i)) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            mapping = {}
            for name, (key, value) in self._pairs(node, len(place)).items():
                self._document.origins[*place, name] = self._origin(key)
                mapping[name] = self.build(value, (*place, name))
            return mapping
        assert isinstance(node, yaml.ScalarNode)
        return node.value if node.style or _is_text(place, node.value) else parse_scalar(node.value)

    def _pairs(self, node: yaml.Node, depth: int) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        """Return a mapping's key and value nodes by name, with those that `<<` merges in."""
        if not isinstance(node, yaml.MappingNode):
            raise self._error(node, "'<<' can only merge mappings")
        inherited: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        written: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key, value in node.value:
            self._visit(key, depth)
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(key, 'a key must be a name; quote text such as "{file}"')
            if key.value == "<<":
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    inherited = self._pairs(source, depth + 1) | inherited
            elif key.value in written:
                first = written[key.value][0].start_mark.line + 1
                raise self._error(key, f"key {key.value!r} is given twice, first on line {first}")
            elif node.flow_style and key.value.isdigit() and not value.value:
                raise self._error(key, "this looks like a decimal comma; use a decimal point")
            else:
                written[key.value] = key, value
        return inherited | written

    def _refuse_decimal_commas(self, node: yaml.SequenceNode) -> None:
        """Raise for a list such as `[3,5, 4,25]`, where every second comma lacks its space."""
        if len(node.value) < 4 or not all(str(item.value).isdigit() for item in node.value):
            return
        gaps = [b.start_mark.index - a.end_mark.index for a, b in itertools.pairwise(node.value)]
        if len(gaps) % 2 and set(gaps[::2]) == {1} and min(gaps[1::2]) > 1:
            raise self._error(node, "these look like decimal commas; use a decimal point")
