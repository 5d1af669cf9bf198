"""A run: one instance, solver, parameter set, seed and budget."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from echelab._base.files import digest
from echelab.solvers.registry import Configured
from echelab.solvers.search import Budget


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

    @cached_property
    def key(self) -> str:
        """A hash of what decides the result. No path and no label enters it."""
        return digest([self.instance_key, self.solver.key, self.seed, self.budget.seconds, self.budget.iterations])
