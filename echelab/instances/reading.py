"""Read an instance or a solution. The content decides the format, never the file's name."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from echelab._base.documents import parse_document
from echelab._base.errors import InputError, located
from echelab._base.schema import validate
from echelab._base.text import read_text
from echelab.instances.changes import change
from echelab.instances.formats import breunig, native
from echelab.model.instance import Instance
from echelab.model.solution import Solution

_FORMATS = (native, breunig)


def read(path: str | Path, *, set: Mapping[str, Any] | None = None) -> Instance:
    """Read an instance. `set` changes fields by their dotted names, such as `vans.battery.capacity`."""
    path = Path(path)
    with located(path):
        text = read_text(path)
        reader = next((each for each in _FORMATS if each.recognises(text)), None)
        if reader is None:
            raise InputError("this is not a known instance format; docs/formats.md lists them")
        data = reader.parse(text)
        return change(validate(Instance, data | {"name": data.get("name") or path.stem}), set or {})


def read_solution(path: str | Path) -> Solution:
    with located(path):
        return validate(Solution, parse_document(read_text(Path(path))))
