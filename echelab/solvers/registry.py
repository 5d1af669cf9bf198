"""Find a solver by name, and fix its parameters."""

import functools
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from echelab._base.errors import InputError, located, suggest
from echelab._base.files import PACKAGE, digest, source_digest
from echelab._base.schema import validate
from echelab.solvers.interface import Params, Solver

_BUILT_IN = {
    "hybrid": "echelab.solvers.hybrid.solver:Hybrid",
}


@dataclass(frozen=True)
class Configured:
    """A solver with all its parameters, as plain data that can travel to a worker."""

    name: str
    params: dict[str, Any]
    code: str

    @functools.cached_property
    def key(self) -> str:
        return digest([self.name, self.params, self.code])

    def build(self) -> tuple[Solver, Params]:
        solver = find_solver(self.name)
        return solver, solver.Params.model_validate(self.params)


def configure(name: str, params: Mapping[str, Any]) -> Configured:
    solver = find_solver(name)
    with located(f"parameters of '{name}'"):
        defaults = solver.Params.model_construct().model_dump(mode="json", warnings=False)
        return Configured(name, validate(solver.Params, defaults | dict(params)).model_dump(mode="json"), own_code())


def find_solver(name: str) -> Solver:
    if name not in _BUILT_IN:
        raise InputError(f"there is no solver '{name}' ({suggest(name, _BUILT_IN)})")
    return pkgutil.resolve_name(_BUILT_IN[name])()


@functools.cache
def own_code() -> str:
    """A hash of the code in echelab that decides a run's result."""
    return source_digest([PACKAGE / "model", PACKAGE / "solvers"])
