"""A run: one instance, solver, parameter set, seed and budget."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

from echelab._base.files import digest
from echelab.model.features import Feature
from echelab.model.solution import Solution
from echelab.solvers.clock import Budget
from echelab.solvers.registry import Configured

Script = tuple[list[float], int]
"""The clock's readings and the iterations of an earlier run."""


class Stage(StrEnum):
    """The part that a run plays in a refined study. Any other run is a first pass."""

    FIRST = "first"
    SECOND = "second"
    CLOSING = "closing"  # keeps its start, and does not search


@dataclass(frozen=True)
class Run:
    instance_key: str
    solver: Configured
    seed: int
    budget: Budget
    labels: dict[str, Any] = field(default_factory=dict)
    """What the experiment that asks for the run calls it: `experiment`, `instance`, `solver` and `varied`."""
    nodes: int = 0
    best_known: float | None = None
    optimal: bool = False
    reference: "Run | None" = None
    """The same run with no batteries, where an analysis needs it."""
    stage: Stage = Stage.FIRST
    start: Solution | None = None
    features: frozenset[Feature] = frozenset()
    """Of the instance. They say what a worker must compile first."""
    script: Script | None = None
    """To replay, in place of the time."""

    @cached_property
    def key(self) -> str:
        """A hash of what decides the result. No path and no label enters it."""
        parts = [self.instance_key, self.solver.key, self.seed, self.budget.seconds, self.budget.iterations]
        return digest(parts if self.stage == Stage.FIRST else [*parts, self.stage, self.start and self.start.to_json()])


def search_seed(seed: int, stage: str | None, instance_key: str) -> int:
    """With one seed, the second passes would all try what the first ones have tried, since the points are so alike."""
    return int(digest([seed, stage, instance_key])[:15], 16) if stage == Stage.SECOND else seed
