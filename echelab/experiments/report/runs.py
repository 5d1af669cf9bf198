"""An experiment's rows, as the sections of a report need them."""

import functools
from collections.abc import Sequence

from echelab._base.errors import InputError
from echelab.experiments.manifest import about
from echelab.experiments.results import full_results, truck_column, varied_fields
from echelab.experiments.summary import Row, grouped, response_fields, shown
from echelab.model.checker import Verdict, check
from echelab.model.instance import Instance
from echelab.model.solution import Solution
from echelab.platform.records import Damaged
from echelab.platform.workspace import Workspace

_UNUSED = ("clock", "labels", "params", "first_echelon", "first_echelon_routes", "second_echelon")


class Runs:
    def __init__(self, workspace: Workspace, name: str) -> None:
        manifest = workspace.manifest(name)
        self.workspace, self.about = workspace, about(manifest)
        self._table = table = full_results(workspace, name)
        if not table.num_rows:
            raise InputError(f"no run of '{name}' is done yet; run its spec first")
        self.not_done = manifest.num_rows - table.num_rows
        self.fields = response_fields(table)
        columns = [each for each in table.column_names if each not in _UNUSED or each in varied_fields(table)]
        self.rows: list[Row] = [row | {"place": place} for place, row in enumerate(table.select(columns).to_pylist())]
        self.solved = [row for row in self.rows if row["status"] == "ok"]
        self.solvers = list(dict.fromkeys(row["solver"] for row in self.rows))
        self.instances = list(dict.fromkeys(row["instance"] for row in self.rows))
        self.instance = functools.lru_cache(64)(self._instance)
        self.reference = functools.cache(self._reference)
        lowest = self.best_of(["instance_key"])
        self.lowest = {row["instance_key"]: row["cost"] for row in lowest}
        """The best cost that any run found, by instance."""

    def best_of(self, keys: Sequence[str]) -> list[Row]:
        return [min(group, key=lambda row: row["cost"]) for group in grouped(self.solved, [*keys]).values()]

    def describe(self, row: Row) -> str:
        return ", ".join([row["instance"], *(f"{label(field)} {shown(row[field])}" for field in self.fields)])

    def verdict(self, row: Row) -> Verdict:
        trucks, vans = (
            self._table[name][row["place"]].as_py() for name in (truck_column(self._table), "second_echelon")
        )
        return check(self.instance(row["instance_key"]), Solution(first_echelon=trucks, second_echelon=vans))

    def _instance(self, key: str) -> Instance:
        try:
            return self.workspace.instance(key)
        except Damaged as error:
            raise InputError(str(error)) from None

    def _reference(self, key: str | None) -> Verdict | None:
        """Of the run on the same instance with no batteries, if that has a solution."""
        stored = self.workspace.load(key) if key else None
        if stored is None or stored["status"][0].as_py() != "ok":
            return None
        (record,) = stored.select(["instance_key", "first_echelon", "second_echelon"]).to_pylist()
        return check(self.instance(record["instance_key"]), Solution.model_validate(record))


def label(field: str) -> str:
    return field.removesuffix(".times") + " ×" if field.endswith(".times") else field
