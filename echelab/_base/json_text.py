"""JSON as text, in pieces, so that a large matrix never becomes millions of objects."""

import json
from collections.abc import Iterator
from typing import Any


def json_pieces(data: Any, **options: Any) -> Iterator[str]:
    """Together they are what `json.dumps` gives. A value with `json_rows` writes its own rows."""
    comma, colon = options.get("separators", (", ", ": "))
    if hasattr(data, "json_rows"):
        yield "["
        yield from (("," if place > 0 else "") + row for place, row in enumerate(data.json_rows()))
        yield "]"
    elif not _has_rows(data):
        yield json.dumps(data, **options)
    elif isinstance(data, dict):
        for place, key in enumerate(sorted(data) if options.get("sort_keys") else data):
            yield (comma if place else "{") + json.dumps(key, **options) + colon
            yield from json_pieces(data[key], **options)
        yield "}"
    else:
        for place, item in enumerate(data):
            yield comma if place else "["
            yield from json_pieces(item, **options)
        yield "]"


def format_json(document: dict[str, object]) -> str:
    """JSON with one line for each field, and one for each node or route."""

    def line(value: object) -> str:
        return "".join(json_pieces(value, ensure_ascii=False, allow_nan=False))

    def block(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"  {line(item)}" for item in value) + "\n ]"
        return line(value)

    return "{\n" + ",\n".join(f" {line(key)}: {block(value)}" for key, value in document.items()) + "\n}\n"


def _has_rows(data: Any) -> bool:
    if isinstance(data, dict):
        return any(map(_has_rows, data.values()))
    return any(map(_has_rows, data)) if isinstance(data, list | tuple) else hasattr(data, "json_rows")
