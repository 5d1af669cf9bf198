"""JSON and YAML as plain data, with the same meaning in both."""

import json
import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import yaml

from echelab._base.errors import InputError
from echelab._base.text import require_size

_TEXT_KEYS = {"id", "name", "label", "satellite"}
_DEEPEST = 50
_BYTES_PER_VALUE = 8  # what a value counts for, besides its text, once aliases are expanded
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_document(text: str, check_length: Callable[[int], None] | None = None) -> Any:
    """`check_length` sees each YAML list grow, and may refuse it early."""
    if re.match(r'\s*(\{\s*("|\}|$)|\[)', text):
        return _parse_json(text)
    return parse_yaml(text, check_length)


def parse_yaml(text: str, check_length: Callable[[int], None] | None = None) -> Any:
    """Only null, true, false and decimal numbers are special, so `no`, `08:30` and an id like `007` stay as written."""
    try:
        return _Builder(check_length).build(yaml.parse(text, Loader=_Parser))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise InputError(f"line {line}: not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


def _parse_json(text: str) -> Any:
    def refuse_constant(word: str) -> None:
        found = re.search(rf"[:,\[]\s*{word}", text)
        raise InputError(
            f"line {text.count(chr(10), 0, found.end() if found else 0) + 1}: {word} is not a usable number"
        )

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(data := dict(pairs)) < len(pairs):
            raise InputError(f"the key '{Counter(key for key, _ in pairs).most_common(1)[0][0]}' is given twice")
        return data

    try:
        return json.loads(text, parse_constant=refuse_constant, object_pairs_hook=mapping)
    except json.JSONDecodeError as error:
        cut = "; the file seems cut off" if not text.rstrip().endswith(("}", "]")) else ""
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}{cut}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("not usable JSON: it is nested too deeply, or has a number of thousands of digits") from None


class _Builder:
    """Builds data from the parser's events, and counts its size as if every alias were written out."""

    def __init__(self, check_length: Callable[[int], None] | None) -> None:
        self.check_length = check_length
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def build(self, events: Any) -> Any:
        self.events = events
        documents = [self.value(next(events), 0) for event in events if isinstance(event, yaml.DocumentStartEvent)]
        if len(documents) > 1:
            raise InputError("it holds several YAML documents; keep one")
        return documents[0] if documents else None

    def value(self, event: Any, depth: int, as_text: bool = False) -> Any:
        before, line = self.size, event.start_mark.line + 1
        if depth > _DEEPEST:
            raise InputError(f"line {line}: nested more than {_DEEPEST} levels deep")
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"line {line}: the alias *{event.anchor} has no anchor before it")
            value, size = self.anchors[event.anchor]
            self.size += size
            require_size(self.size, " once its YAML aliases are expanded")
            return value
        if isinstance(event, yaml.ScalarEvent):
            self.size += len(event.value)
            value = _scalar(event.value, as_text) if event.implicit[0] else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            for item in self.until(yaml.SequenceEndEvent):
                value.append(self.value(item, depth + 1))
                if self.check_length:
                    self.check_length(len(value))
        else:
            value = self.mapping(depth + 1)
        self.size += _BYTES_PER_VALUE
        if event.anchor:
            self.anchors[event.anchor] = (value, self.size - before)
        return value

    def mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self.until(yaml.MappingEndEvent):
            key, line = self.value(event, depth, as_text=True), event.start_mark.line + 1
            if not isinstance(key, str) or key in own:
                raise InputError(
                    f"line {line}: the key {key!r:.60} is {'given twice' if isinstance(key, str) else 'not text'}"
                )
            value = self.value(next(self.events), depth, as_text=key in _TEXT_KEYS)
            if key != "<<":
                own[key] = value
                continue
            for part in value if isinstance(value, list) else [value]:
                if not isinstance(part, dict):
                    raise InputError(f"line {line}: << needs a mapping")
                merged = part | merged
        return merged | own

    def until(self, end: type) -> Any:
        while not isinstance(event := next(self.events), end):
            yield event


def _scalar(text: str, as_text: bool) -> Any:
    if text.lower() in _WORDS and not (as_text and text.lower() in ("true", "false")):
        return _WORDS[text.lower()]
    if as_text or not _NUMBER.fullmatch(text):
        return text
    return int(text) if text.lstrip("+-").isdigit() and len(text) < 100 else float(text)
