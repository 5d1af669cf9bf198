"""Write docs/instance.schema.json, after a change to the model."""

import json
from pathlib import Path
from typing import Any

from echelab import Instance
from echelab.inputs.units import kind_of
from echelab.model.instance import ECHELONS, MATRICES
from echelab.model.matrix import LARGEST


def file_schema() -> dict[str, Any]:
    """The model's schema, with what only a file may have: units, matrices as lists, and one depot or type alone."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"} | Instance.model_json_schema()
    entry = {"type": ["number", "null"], "minimum": 0, "maximum": LARGEST}
    for model, definition in schema["$defs"].items():
        for key, field in definition["properties"].items():
            if key in MATRICES:
                field["anyOf"] = [{"type": "array", "items": {"type": "array", "items": entry}}, {"type": "null"}]
            elif kind_of(f"{model.lower()}.{key}") and key not in ("x", "y"):
                _allow_units(field)
    for key in ECHELONS:
        listed = {"type": "array", "items": {"$ref": "#/$defs/Fleet"}, "minItems": 1}
        schema["properties"][key] = {"description": "One type, or a list.", "anyOf": [listed["items"], listed]}
    schema["properties"]["depot"] = {
        "description": "In place of depots.",
        "anyOf": [{"$ref": "#/$defs/Depot"}, {"type": "null"}],
    }
    return schema


def _allow_units(part: Any) -> None:
    if isinstance(part, dict) and part.get("type") == "number":
        part["type"] = ["number", "string"]
    elif isinstance(part, dict | list):
        for each in part.values() if isinstance(part, dict) else part:
            _allow_units(each)


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs" / "instance.schema.json").write_text(json.dumps(file_schema(), indent=1) + "\n")
