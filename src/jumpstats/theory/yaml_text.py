"""YAML with every value left as text, so that a state called "on" or a time of 5e-5 survives."""

from pathlib import Path
from typing import Any

import yaml

from jumpstats.records import decode
from jumpstats.support.errors import InputError, not_yaml, unknown
from jumpstats.support.files import PathLike

MAX_BYTES = 1_000_000


class Text(str):
    """A key or a value that knows its line."""

    line: int


def place_of(text: str) -> str:
    return f"line {text.line}: {text}" if isinstance(text, Text) else text


def read_yaml(path: PathLike) -> dict[str, Any]:
    """The keys and values in a file. Callers put its name in front of errors."""
    if Path(path).is_file() and Path(path).stat().st_size > MAX_BYTES:
        raise InputError("the file is over 1 MB, too large for a model. Is it a record?")
    try:
        root = yaml.compose(decode(path), yaml.BaseLoader)
        if not isinstance(root, yaml.MappingNode):
            raise InputError("expected lines of 'key: value', starting with 'states:'.")
        return _content(root, set())
    except yaml.MarkedYAMLError as error:
        raise not_yaml(error) from None
    except (yaml.YAMLError, RecursionError):
        raise InputError("not valid YAML. Save it as plain text.") from None


def _content(node: yaml.Node, seen: set[int]) -> Any:
    if isinstance(node, yaml.ScalarNode):
        text = Text("" if node.value in ("~", "null") and not node.style else node.value.strip())
        text.line = node.start_mark.line + 1
        return text
    if id(node) in seen:
        raise InputError(f"line {node.start_mark.line + 1}: aliases work for single values only.")
    seen.add(id(node))
    if isinstance(node, yaml.SequenceNode):
        return [_content(item, seen) for item in node.value]
    entries = {}
    for key, value in node.value:
        name = _content(key, seen) if isinstance(key, yaml.ScalarNode) else str(_content(key, seen))
        if name in entries:
            raise InputError(f"line {key.start_mark.line + 1}: '{name}' is given twice. Keep one.")
        entries[name] = _content(value, seen)
    return entries


def check_keys(entries: dict[str, Any], known: list[str], required: list[str]) -> None:
    for key in entries:
        if key not in known:
            raise unknown("key", key, known)
    for key in required:
        if key not in entries:
            raise InputError(f"the key '{key}' is missing. Add it.")


def check_flat(section: Any) -> None:
    if not isinstance(section, dict) or not all(isinstance(v, str) for v in section.values()):
        raise InputError(
            "expected entries of the form 'name: value', with a space after the colon."
        )
    for key, value in section.items():
        if not value:
            raise InputError(f"'{key}' has no value. (Within braces, a decimal comma causes this.)")
