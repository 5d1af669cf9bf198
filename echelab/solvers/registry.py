"""Find a solver by name, and fix its parameters."""

import functools
import inspect
import pkgutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from echelab._base.errors import InputError, located, suggest
from echelab._base.files import PACKAGE, digest, source_digest
from echelab._base.schema import validate
from echelab.solvers.interface import Params, Solver
from echelab.solvers.plugins import Plugin, read_plugin

ENTRY_POINTS = "echelab.solvers"
BUILT_IN = {
    "hybrid": "hybrid.solver:Hybrid",
    "lns-2e": "lns.solvers:Lns2eSolver",
    "lns-e2e": "lns.solvers:LnsE2eSolver",
    "alns": "alns.solver:AlnsSolver",
    "savings": "vns.solvers:SavingsSolver",
    "vns": "vns.solvers:VnsSolver",
    "cg-alns": "cg_alns.solver:CgAlnsSolver",
    "post-hoc": "baselines.post_hoc:PostHoc",
    "sequential": "baselines.sequential:Sequential",
    "branch-and-price": "exact.branch_and_price:BranchAndPrice",
    "milp": "exact.milp:Milp",
    "pyvrp": "pyvrp_adapter:PyVrp",
}
Origin = str | Plugin | type[Solver]


@dataclass(frozen=True)
class Configured:
    """A solver with all its parameters, in a form that can travel to a worker."""

    origin: Origin
    params: dict[str, Any]
    code: str

    @property
    def name(self) -> str:
        if isinstance(self.origin, Plugin):
            return f"{self.origin.file_name}:{self.origin.class_name}"
        return self.origin if isinstance(self.origin, str) else self.origin.__name__

    @functools.cached_property
    def key(self) -> str:
        """A plug-in is known by its code, whatever its file is called."""
        return digest([self.origin if isinstance(self.origin, str) else "", self.params, self.code])

    def build(self) -> tuple[Solver, Params]:
        solver = solver_class(self.origin)()
        return solver, solver.Params.model_validate(self.params)

    def with_params(self, params: Mapping[str, Any]) -> "Configured":
        with located(f"parameters of '{self.name}'"):
            checked = validate(solver_class(self.origin).Params, self.params | dict(params))
        return Configured(self.origin, checked.model_dump(mode="json"), self.code)


def configure(name: str | type[Solver], params: Mapping[str, Any], folder: Path = Path()) -> Configured:
    """`name` is that of a built-in or installed solver, or `file.py:Class` with the file relative to `folder`."""
    origin = find_origin(name, folder)
    defaults = solver_class(origin).Params.model_construct().model_dump(mode="json", warnings=False)
    return Configured(origin, defaults, code_of(origin)).with_params(params)


def find_origin(name: str | type[Solver], folder: Path = Path()) -> Origin:
    if isinstance(name, str):
        file, _, class_name = name.rpartition(":")
        if file.endswith(".py"):
            return read_plugin(folder / file, class_name)
        if name.endswith(".py"):
            raise InputError(f"name the class too, as in {name}:MySolver")
    return name


def solver_names() -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *sorted(entry_points(group=ENTRY_POINTS).names)]))


def solver_class(origin: Origin) -> type[Solver]:
    if isinstance(origin, Plugin):
        return origin.load()
    return _named(origin) if isinstance(origin, str) else origin


def code_of(origin: Origin) -> str:
    """A hash of all the code that decides a solver's results."""
    solver = solver_class(origin)
    parts = [_own_code(), solver().version()]
    if isinstance(origin, Plugin):
        parts.append(origin.code)
    elif isinstance(origin, str) and origin not in BUILT_IN:
        package = sys.modules[solver.__module__.partition(".")[0]]
        parts.append(source_digest(map(Path, getattr(package, "__path__", None) or [inspect.getfile(package)])))
    return digest(parts)[:16]


@functools.cache
def _named(name: str) -> type[Solver]:
    if name in BUILT_IN:
        return pkgutil.resolve_name(f"echelab.solvers.{BUILT_IN[name]}")
    for entry in entry_points(group=ENTRY_POINTS, name=name):
        try:
            found = entry.load()
        except Exception as error:
            raise InputError(f"the solver '{name}' cannot be loaded from {entry.value}: {error}") from None
        if not (isinstance(found, type) and issubclass(found, Solver)):
            raise InputError(f"the solver '{name}' ({entry.value}) is not a subclass of echelab.Solver")
        return found
    raise InputError(f"there is no solver '{name}' ({suggest(name, solver_names())})")


@functools.cache
def _own_code() -> str:
    return source_digest([PACKAGE / "model", PACKAGE / "solvers"])
