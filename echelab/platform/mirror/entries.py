"""What MLflow shows of a stored run, or of a group of runs."""

import json
import re
import time
from pathlib import Path
from typing import Any, NamedTuple

from echelab.platform.records import Record
from echelab.platform.run import Stage
from echelab.platform.tables import Group

_LONGEST_NAME, _LONGEST_PARAM, _LONGEST_TAG = 250, 6000, 5000


class Point(NamedTuple):
    metric: str
    value: float
    time: int
    step: int


class Entry(NamedTuple):
    path: list[list[str]]
    """The key and the name of each enclosing group, and then its own."""
    start: int
    end: int
    """In milliseconds, like a point's time."""
    params: dict[str, str]
    tags: dict[str, str]
    points: list[Point]
    artifact: Path | None = None

    @property
    def key(self) -> str:
        return self.path[-1][0]


def run_entry(record: Record, file: Path) -> Entry:
    labels, end = json.loads(record["labels"]), int(record["finished"] * 1000)
    start = end - int((record["wall_seconds"] or record["seconds"] or 0) * 1000)
    params = {
        "instance": labels["instance"],
        "solver": labels["solver"],
        **{field: record[field] for field in ("algorithm", "seed")},
        **{field: record[field] for field in ("budget_seconds", "budget_iterations") if record[field] is not None},
        **labels["varied"],
        **{f"params.{name}": value for name, value in json.loads(record["params"]).items()},
    }
    tags = {field: record[field] for field in ("status", "message", "unfair", "stage", "node", "code", "instance_key")}
    tags = {name: value for name, value in (tags | json.loads(record["provenance"])).items() if value}
    path = _named([*labels.get("groups", []), [record["run_key"], _name(record, labels)]])
    return Entry(path, start, end, _texts(params, _LONGEST_PARAM), _texts(tags), _points(record, start, end), file)


def group_entry(group: Group) -> Entry:
    now = int(time.time() * 1000)
    points = [Point(name, value, now, 0) for name, value in group["metrics"].items()]
    tags = _texts({name: str(value) for name, value in group["tags"].items()})
    return Entry(_named(group["path"]), now, now, _texts(group["params"], _LONGEST_PARAM), tags, points)


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 51]}…{name[-50:]}"


def _named(path: list[list[str]]) -> list[list[str]]:
    return [[key, shortened(name)] for key, name in path]


def _name(record: Record, labels: dict[str, Any]) -> str:
    """MLflow's table shows the first twenty letters or so."""
    varied = [f"{field}={json.dumps(value, ensure_ascii=False)}" for field, value in labels["varied"].items()]
    stage = {Stage.SECOND: ["second pass"], Stage.CLOSING: ["closing"]}.get(record["stage"], [])
    return " ".join([labels["solver"], labels["instance"], *varied, f"seed {record['seed']}", *stage])


def _texts(values: dict[str, Any], longest: int = _LONGEST_TAG) -> dict[str, str]:
    return {
        _key(name): (value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))[:longest]
        for name, value in values.items()
    }


def _points(record: Record, start: int, end: int) -> list[Point]:
    """`cost` is the convergence curve by iteration, and its last value is the result."""
    curve = [
        Point("cost", each["cost"], min(end, start + int(each["seconds"] * 1000)), each["iterations"])
        for each in record["trace"] or []
    ]
    final = {field: record[field] for field in ("cost", "lower_bound", "best_known", "seconds", "iterations")}
    final |= {field: record[field] for field in ("root_bound", "nodes", "wall_seconds")}
    if record["cost"] is not None and record["best_known"]:
        final["gap_percent"] = 100 * (record["cost"] / record["best_known"] - 1)
    for operator in record["operators"] or []:
        final |= {_key(f"{kind}.{operator['name']}"): operator[kind] for kind in ("calls", "improvements")}
    step = record["iterations"] or 0
    return curve + [Point(name, value, end + 1, step) for name, value in final.items() if value is not None]


def _key(name: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", name)[:_LONGEST_NAME]
