"""Run one solver on one instance, and check what it returns."""

import logging
import math
import weakref
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from echelab._base.errors import NOTE, EchelabError, InputError, number
from echelab._base.interrupts import polite_interrupt
from echelab._base.schema import require_type, validate
from echelab.model.checker import Verdict, check, totals
from echelab.model.features import features_of
from echelab.model.instance import Instance
from echelab.model.notes import Notes
from echelab.model.solution import Solution
from echelab.solvers.added.operators import Operator
from echelab.solvers.clock import Budget
from echelab.solvers.interface import Params, Solver, require_support
from echelab.solvers.kernels.encoding import prepare_for
from echelab.solvers.kernels.problem.selection import selection_note
from echelab.solvers.proofs import NO_SOLUTION, disproof
from echelab.solvers.registry import BUILT_IN, Configured, configure
from echelab.solvers.search import PROVED, Improvement, Search, Usage, best_of, clock_of, trace_of

DEFAULT_SECONDS = 10.0
_TRACE_POINTS = 100
_MOST_NAMED = 10
_MOST_REPLICAS = 256
_log = logging.getLogger("echelab")
_disproofs: dict[int, str | None] = {}


@dataclass(frozen=True)
class Result:
    solution: Solution | None = field(repr=False)
    """Checked and feasible. `None` if there is none, and `reason` then says why."""
    cost: float | None
    lower_bound: float | None = None
    seconds: float = 0.0
    iterations: int = 0
    reason: str | None = None
    trace: list[Improvement] = field(default_factory=list, repr=False)
    operators: dict[str, Usage] = field(default_factory=dict, repr=False)
    note: str | None = None
    """What the solver has to say about its solution, such as why there is no bound."""
    root_bound: float | None = field(default=None, repr=False)
    nodes: int | None = field(default=None, repr=False)
    """Of an exact solver's tree: the bound before it first branched, and how many nodes were explored."""
    wall_seconds: float = field(default=0.0, repr=False)
    """In an experiment, `seconds` are only those in which the run had a core."""
    totals: dict[str, float] | None = field(default=None, repr=False)
    """The `distance`, the `energy` and the `vehicles` of the solution."""

    @property
    def optimal(self) -> bool:
        """True only when proved."""
        return self.cost is not None and self.cost == self.lower_bound


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended `solve`. `result` has the best solution until then."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


class Rejected(EchelabError):
    """A solver returned `solution`, and the checker does not accept it. That is a bug in the solver."""

    def __init__(self, message: str, solution: Solution | None = None) -> None:
        super().__init__(message)
        self.solution = solution


def solve(
    instance: Instance,
    solver: str | type[Solver] = "hybrid",
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    params: Mapping[str, Any] | None = None,
    start: Solution | None = None,
    replicas: int = 1,
    operators: Sequence[str | Operator] = (),
) -> Result:
    """Solve for `seconds` (10 by default) or for `iterations`. Compiling does not count.

    The result is never worse than a feasible `start`. With several `replicas`, that many seeds from `seed` on run on
    threads, each with the whole budget. The result is then the best one's, with the iterations of all.
    `operators` are added to the solver's own: each is marked by `ruin` or `order`, or named as `file.py:function`.
    """
    require_type("instance", instance, Instance)
    for name, value, wanted in (
        ("seed", seed, Integral),
        ("replicas", replicas, Integral),
        ("params", params or {}, Mapping),
    ):
        require_type(name, value, wanted)
    if not isinstance(solver, str) and not (isinstance(solver, type) and issubclass(solver, Solver)):
        raise InputError(f"solver should be a name, or a subclass of echelab.Solver, and not {solver!r:.60}")
    if start is not None:
        require_type("start", start, Solution)
    if seconds is None and iterations is None:
        seconds = DEFAULT_SECONDS
    budget = validate(Budget, {"seconds": seconds, "iterations": iterations})
    if not 1 <= replicas <= _MOST_REPLICAS:
        raise InputError(f"replicas should be from 1 to {_MOST_REPLICAS}, not {replicas}")
    configured = configure(
        solver, params or {}, operators=[operators] if isinstance(operators, str | Operator) else operators, keyed=False
    )
    require_support(configured.build()[0], configured.name, instance)
    searches = [Search(budget, seed + replica, start) for replica in range(replicas)]
    result = run_search(instance, configured, *searches)
    if result.note:
        _log.log(NOTE, "Note: %s.", result.note)
    if clock_of(searches[0]).stop.is_set():
        raise Interrupted(result)
    return result


def run_search(instance: Instance, solver: Configured, *searches: Search) -> Result:
    """The solver must support the instance."""
    if reason := _disproof(instance):
        return Result(None, None, reason=reason)
    replicas = [(*solver.build(), search) for search in searches]
    with solver.running():
        for algorithm, _, _ in replicas:
            algorithm.prepare()
    prepare_for(features_of(instance))
    start = None if searches[0].start is None else _offer_start(instance, searches[0].start, searches)
    with solver.running(), polite_interrupt() as stop:
        for clock in map(clock_of, searches):
            clock.stop = stop
            clock.restart()
        _run_all(
            nameless := instance.model_copy(update={"name": "", "notes": Notes(clock=instance.notes.clock)}), replicas
        )
    best = min(searches, key=lambda search: search.cost)
    if isinstance(solver.origin, str) and solver.origin in BUILT_IN and (note := selection_note(nameless)):
        best.note = "; ".join(filter(None, [best.note, note]))
    best.iterations = sum(search.iterations for search in searches)
    best.lower_bound = max((each.lower_bound for each in searches if each.lower_bound is not None), default=None)
    with solver.running():  # a solution may be built only now
        return _result(instance, solver.name, algorithm.exact, best, start)


def _run_all(instance: Instance, replicas: list[tuple[Solver, Params, Search]]) -> None:
    """Kernels release the interpreter's lock, so replicas on threads run side by side."""

    def run(algorithm: Solver, params: Params, search: Search) -> None:
        if instance.customers:
            algorithm.solve(instance, params, search)
        else:
            search.report(Solution(cost=0.0, first_echelon=(), second_echelon=()))
            search.lower_bound = 0.0 if algorithm.exact else None

    with ThreadPoolExecutor(len(replicas)) as threads:
        others = [threads.submit(run, *replica) for replica in replicas[1:]]
        try:
            run(*replicas[0])
            for other in others:
                other.result()
        except BaseException:
            clock_of(replicas[0][2]).stop.set()
            raise


def _result(instance: Instance, name: str, exact: bool, search: Search, start: Solution | None) -> Result:
    effort: dict[str, Any] = {"seconds": clock_of(search).elapsed(), "iterations": search.iterations}
    extras: dict[str, Any] = {"operators": search.operators, "note": search.note, "nodes": search.nodes} | effort
    extras["wall_seconds"] = clock_of(search).elapsed_on_wall()
    if (solution := best_of(search)) is None:
        if search.lower_bound == math.inf:
            return Result(None, None, reason=f"{NO_SOLUTION}, as '{name}' has proved", **extras)
        return Result(None, None, search.lower_bound, reason=_why_none(search.left_over), **extras)
    verdict = _checked(instance, solution, name)
    if start is not None and start.cost is not None and start.cost < verdict.cost:  # a gain may vanish in building it
        solution, verdict = start, check(instance, start)
    cost, extras["totals"] = verdict.cost, totals(verdict)
    bound = _checked_bound(search.lower_bound, cost, solution, name)
    proof = {"lower_bound": bound, "optimal": bound == cost if exact or bound is not None else None}
    solution = solution.model_copy(update={"cost": cost, "solver": name, "seed": search.seed} | effort | proof)
    extras["root_bound"] = _checked_bound(search.root_bound, cost, solution, name)
    return Result(solution, cost, bound, trace=_thin(trace_of(search), cost), **extras)


def _disproof(instance: Instance) -> str | None:
    """The answer is kept for as long as the instance lives, since replicas ask again."""
    if id(instance) not in _disproofs:
        _disproofs[id(instance)] = disproof(instance)
        weakref.finalize(instance, _disproofs.pop, id(instance), None)
    return _disproofs[id(instance)]


def _offer_start(instance: Instance, start: Solution, searches: Sequence[Search]) -> Solution | None:
    """Returns it with its cost, if it is feasible."""
    known = {node.id for node in instance.nodes}
    named = [id_ for route in start.second_echelon for id_ in (route.satellite, *route.stops)]
    if named and not known.intersection(named):
        raise InputError(f"the start belongs to another instance: there is no node '{named[0]}'")
    verdict = check(instance, start)
    if not verdict.feasible:
        _log.warning("The start is not feasible (%s), so it is repaired first.", verdict.violations[0])
        return None
    costed = Solution(cost=verdict.cost, first_echelon=start.first_echelon, second_echelon=start.second_echelon)
    for search in searches:
        clock_of(search).restart()
        search.report(costed)
    return costed


def _checked(instance: Instance, solution: Solution, name: str) -> Verdict:
    verdict = check(instance, solution)
    if not verdict.feasible:
        raise Rejected(f"the checker rejects the solution of '{name}': {'; '.join(verdict.violations[:5])}", solution)
    if solution.cost is None or not math.isclose(solution.cost, verdict.cost, rel_tol=1e-6, abs_tol=1e-9):
        raise Rejected(
            f"'{name}' reports a cost of {solution.cost}, but the checker finds {number(verdict.cost)}", solution
        )
    return verdict


def _checked_bound(bound: float | None, cost: float, solution: Solution, name: str) -> float | None:
    if bound is None or bound < cost * (1 - PROVED):
        return bound
    if bound > cost * (1 + 1e-6) + 1e-9:
        raise Rejected(f"'{name}' claims the lower bound {bound}, but its solution costs {number(cost)}", solution)
    return cost


def _thin(points: list[Improvement], cost: float) -> list[Improvement]:
    """A bounded number of points, with the first one, and the last one at the checked cost."""
    trace = [point for point in points if point.cost > cost + 1e-9 * abs(cost)]
    last = points[min(len(trace), len(points) - 1)]
    return [*trace[:: math.ceil(len(trace) / _TRACE_POINTS) or 1], last._replace(cost=cost)]


def _why_none(left_over: list[str]) -> str:
    reason = "no feasible solution was found, which is not a proof that none exists: a larger budget may find one"
    if left_over:
        more = f" and {len(left_over) - _MOST_NAMED} more" if len(left_over) > _MOST_NAMED else ""
        reason += f"; left over: {', '.join(left_over[:_MOST_NAMED])}{more}"
    return reason
