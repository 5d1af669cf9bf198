"""Costs of parameter sets on instances, from the store where they are there, and else from the pool."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from echelab.experiments.expansion import Stored
from echelab.platform.driver import Driver
from echelab.platform.records import Record
from echelab.platform.run import Run
from echelab.platform.workspace import Workspace
from echelab.solvers.clock import Budget
from echelab.solvers.registry import Configured
from echelab.tuning.scoring import Costs, Pair


@dataclass
class Entry:
    """One parameter set, and what is known of it."""

    label: str
    solver: Configured
    groups: list[list[str]]
    """Where MLflow shows its runs: the key and the name of each enclosing group."""
    costs: Costs = field(default_factory=dict)
    seconds: float = 0.0
    awaited: int = 0
    failures: list[str] = field(default_factory=list)


class Bench:
    def __init__(
        self, workspace: Workspace, driver: Driver, name: str, budget: Budget, instances: Mapping[str, Stored]
    ) -> None:
        self.driver = driver
        self._workspace, self._name, self._budget, self._instances = workspace, name, budget, instances
        self._waiting: dict[str, list[tuple[Entry, Pair]]] = {}

    def run_of(self, entry: Entry, pair: Pair) -> Run:
        stored = self._instances[pair[0]]
        labels = {"experiment": self._name, "instance": stored.name, "solver": entry.label, "varied": {}}
        return stored.run(entry.solver, pair[1], self._budget, labels | {"groups": entry.groups})

    def request(self, entry: Entry, pair: Pair) -> None:
        run = self.run_of(entry, pair)
        entry.awaited += 1
        if run.key in self._waiting:
            self._waiting[run.key].append((entry, pair))
        elif (row := self._workspace.load(run.key, repair=True)) is not None:
            _note(entry, pair, row.select(["status", "cost", "seconds", "message"]).to_pylist()[0])
        else:
            self._waiting[run.key] = [(entry, pair)]
            self.driver.submit(run)

    def collect(self) -> None:
        for record in self.driver.collect():
            for entry, pair in self._waiting.pop(record["run_key"]):
                _note(entry, pair, record)

    def measure(self, entries: Iterable[Entry], pairs: Iterable[Pair]) -> list[Run]:
        """Run each on all pairs, and wait for them."""
        wanted = [(entry, pair) for pair in pairs for entry in entries]
        for entry, pair in wanted:
            self.request(entry, pair)
        while self._waiting:
            self.collect()
        return [self.run_of(entry, pair) for entry, pair in wanted]


def _note(entry: Entry, pair: Pair, record: Record) -> None:
    entry.costs[pair] = record.get("cost")
    entry.seconds += record.get("seconds") or 0.0
    entry.awaited -= 1
    if record["status"] == "failed":
        entry.failures.append(record["message"])
