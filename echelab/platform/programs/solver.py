"""Give a program its instance, and read its answer."""

import functools
import math
import os
import sys
import tempfile
from pathlib import Path
from typing import ClassVar, NamedTuple

from echelab._base.errors import Faulty, InputError, number
from echelab._base.json_text import format_json
from echelab.inputs.solutions import solution_for
from echelab.model.checker import check
from echelab.model.features import Feature
from echelab.model.instance import Instance, native
from echelab.model.solution import Solution
from echelab.platform.programs import vrplib
from echelab.platform.programs.process import run_program
from echelab.solvers.interface import Params, Solver
from echelab.solvers.search import Search, clock_of
from echelab.solvers.solve import Rejected

PLACEHOLDERS = ("instance", "solution", "seconds", "iterations", "seed")
_SEEDS = 2**31  # what any language's integer holds
_PRINTED = 1e-5  # the share by which a cost may be off, since programs round what they print


class File(NamedTuple):
    name: str
    content: bytes
    is_executable: bool


class _Params(Params):
    command: tuple[str, ...] = ()


class _Program(Solver):
    Params, replayable = _Params, False
    files: ClassVar[tuple[File, ...]]
    is_vrplib: ClassVar[bool]

    def solve(self, instance: Instance, params: _Params, search: Search) -> None:
        """It works in a folder of its own, which has its files and no others."""
        clock = clock_of(search)
        with tempfile.TemporaryDirectory(prefix="echelab-program-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            for file in self.files:
                (path := folder / "work" / file.name).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(file.content)
                path.chmod(0o700 if file.is_executable else 0o600)
            (folder / "work").mkdir(exist_ok=True)
            given = folder / ("instance.vrp" if self.is_vrplib else "instance.json")
            answer = folder / ("solution.sol" if self.is_vrplib else "solution.json")
            given.write_text(vrplib.to_text(instance) if self.is_vrplib else format_json(native(instance)), "utf-8")
            values = (given, answer, f"{clock.budget.seconds or 0:g}", clock.budget.iterations, search.seed % _SEEDS)
            command = list(params.command)
            for placeholder, value in zip(PLACEHOLDERS, values, strict=True):
                command = [word.replace(f"{{{placeholder}}}", str(value)) for word in command]
            printed = run_program(command, folder / "work", _environment(), clock)
            solution = _answer(instance, answer, self.is_vrplib, printed)
        search.report(_costed(instance, solution))


@functools.lru_cache(16)
def solver_for(files: tuple[File, ...], form: str) -> type[Solver]:
    features = vrplib.FEATURES if form == "vrplib" else frozenset(Feature)
    return type("Program", (_Program,), {"files": files, "is_vrplib": form == "vrplib", "features": features})


def search_path() -> str:
    """`python` is that of echelab's own environment."""
    return os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)])


def _environment() -> dict[str, str]:
    """Without what gives access to the cluster or to MLflow."""
    own = {name: value for name, value in os.environ.items() if not name.startswith(("RAY_", "MLFLOW_"))}
    return own | {"PATH": search_path()}


def _answer(instance: Instance, path: Path, is_vrplib: bool, printed: str) -> Solution:
    if not path.is_file() or not path.stat().st_size:
        raise Faulty(f"the program ended, but wrote no solution{printed}")
    try:
        return vrplib.read_answer(instance, path) if is_vrplib else solution_for(path, None, instance)
    except InputError as error:
        raise Faulty(f"the program's solution cannot be read: {str(error).removeprefix(f'{path}: ')}") from None


def _costed(instance: Instance, answer: Solution) -> Solution:
    """Only its routes count. A cost that it states must be theirs."""
    verdict, stated = check(instance, answer), answer.cost
    solution = Solution(cost=verdict.cost, first_echelon=answer.first_echelon, second_echelon=answer.second_echelon)
    if not verdict.feasible:
        raise Rejected(f"the checker rejects the program's solution: {'; '.join(verdict.violations[:5])}", solution)
    if stated is not None and not math.isclose(stated, verdict.cost, rel_tol=_PRINTED, abs_tol=0.00501):
        raise Rejected(
            f"the program states a cost of {number(stated)}, but the checker finds {number(verdict.cost)}", solution
        )
    return solution
