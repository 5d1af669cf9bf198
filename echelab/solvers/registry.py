"""Find a solver by name."""

import functools
import pkgutil

from echelab._base.errors import InputError, suggest
from echelab._base.files import PACKAGE, source_digest
from echelab.solvers.interface import Solver

DEFAULT_SOLVER = "hybrid"
_BUILT_IN = {
    "hybrid": "echelab.solvers.hybrid.solver:Hybrid",
}


def find_solver(name: str) -> Solver:
    if name not in _BUILT_IN:
        raise InputError(f"there is no solver '{name}' ({suggest(name, _BUILT_IN)})")
    return pkgutil.resolve_name(_BUILT_IN[name])()


@functools.cache
def solver_code() -> str:
    """A hash of all the code that decides a run's result."""
    return source_digest([PACKAGE / "model", PACKAGE / "solvers"])
