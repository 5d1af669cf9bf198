"""echelab's own format, as JSON or YAML."""

import difflib
import re
from typing import Any

import numpy as np
import pydantic_core

from echelab._base.documents import parse_document
from echelab._base.errors import InputError
from echelab._base.schema import fields_of
from echelab.inputs.settling import sound_row
from echelab.model.instance import ECHELONS, Instance, require_node_count
from echelab.model.matrix import Matrix, square

_KEYS = [*fields_of(Instance), "depot"]
_KEY = re.compile(rf"""^[ \t]*["']?({"|".join(_KEYS)})["']?[ \t]*:""", re.MULTILINE)
_LARGE = 1_000_000  # characters
_MATRIX = re.compile(r'"(?:matrix|durations)"\s*:\s*(?=\[)')
_FIRST_ROW, _NEXT_ROW, _END = re.compile(r"\[\s*(?=\[)"), re.compile(r"\s*,\s*(?=\[)"), re.compile(r"\s*\]")


def recognises(text: str) -> bool:
    return bool(re.match(r"\s*[{[]", text)) or bool(_KEY.search(text[:100_000]))


def parse(text: str) -> dict[str, Any]:
    data = parse_mapping(text)
    if "second_echelon" in data:
        raise InputError("this is a solution, not an instance")
    foreign = [key for key in data if not difflib.get_close_matches(key, _KEYS, cutoff=0.8)]
    if foreign and not ("customers" in data and "satellites" in data):
        raise InputError(
            "this is not an echelab instance, which has the keys satellites and customers. It has the key "
            f"{foreign[0]!r:.40}, and may be another tool's file: export its places as a table"
        )
    return data


def parse_mapping(text: str) -> dict[str, Any]:
    require_node_count(text.count("{") // 10, at_least=True)  # a rough count, before anything is built
    text, matrices = _without_large_matrices(text)
    data = parse_document(text, lambda items: require_node_count(items, at_least=True))
    if not isinstance(data, dict):
        raise InputError("an instance is a mapping with keys such as 'satellites' and 'customers'")
    types = [each for key in ECHELONS for each in (data[key] if isinstance(data.get(key), list) else [data.get(key)])]
    for owner in (each for each in (data, *types) if isinstance(each, dict) and matrices):
        if isinstance(rule := owner.get("distance"), dict):
            rule |= {key: matrices[name] for key, name in rule.items() if isinstance(name, str) and name in matrices}
    return data


def _without_large_matrices(text: str) -> tuple[str, dict[str, Matrix]]:
    """Each sound one is read row by row, and a name takes its place. As lists it would need four times the memory."""
    pieces, matrices, done = [], dict[str, Matrix](), 0
    for found in _MATRIX.finditer(text) if len(text) > _LARGE else ():
        if found.end() > done and (read := _matrix_at(text, found.end())):
            matrices[name := f"matrix {len(matrices)} of the file"], end = read
            pieces += [text[done : found.end()], f'"{name}"', "\n" * text.count("\n", found.end(), end)]
            done = end
    return "".join([*pieces, text[done:]]) if pieces else text, matrices


def _matrix_at(text: str, place: int) -> tuple[Matrix, int] | None:
    """And where it ends."""
    array, rows = None, 0
    while (array is None or rows < len(array)) and (opening := (_NEXT_ROW if rows else _FIRST_ROW).match(text, place)):
        place = text.find("]", opening.end()) + 1
        try:
            row = pydantic_core.from_json(text[opening.end() : place], allow_inf_nan=False)
        except ValueError:
            return None
        if array is None:
            array = np.empty(square(len(row)))
        if rows == len(array) or (numbers := sound_row(row, len(array))) is None:
            return None
        array[rows], rows = numbers, rows + 1
    closing = _END.match(text, place)
    return (Matrix(array), closing.end()) if array is not None and rows == len(array) and closing else None
