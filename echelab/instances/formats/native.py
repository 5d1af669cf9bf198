"""echelab's own format, as JSON or YAML."""

import re
from typing import Any

from echelab._base.documents import parse_document
from echelab._base.errors import InputError
from echelab._base.schema import fields_of
from echelab.model.instance import Instance, require_node_count

_KEY = re.compile(rf"""^[ \t]*["']?({"|".join(fields_of(Instance))})["']?[ \t]*:""", re.MULTILINE)


def recognises(text: str) -> bool:
    return text.lstrip().startswith(("{", "[")) or bool(_KEY.search(text[:100_000]))


def parse(text: str) -> dict[str, Any]:
    require_node_count(text.count("{") // 10, at_least=True)  # a rough count, before anything is built
    data = parse_document(text, lambda items: require_node_count(items, at_least=True))
    if not isinstance(data, dict):
        raise InputError("an instance is a mapping with keys such as 'satellites' and 'customers'")
    if "second_echelon" in data:
        raise InputError("this is a solution, not an instance")
    return data
