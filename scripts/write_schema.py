"""Write docs/instance.schema.json, after a change to the model."""

import json
from pathlib import Path

from echelab import Instance

if __name__ == "__main__":
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"} | Instance.model_json_schema()
    (Path(__file__).parents[1] / "docs" / "instance.schema.json").write_text(json.dumps(schema, indent=1) + "\n")
