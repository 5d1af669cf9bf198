"""The terms on which one search evaluates its routes, and what it remembers of them."""

from echelab.solvers.kernels.problem.problem import NONE, Problem
from echelab.solvers.kernels.routes.charging.cache import RouteCache, new_cache
from echelab.solvers.kernels.routes.charging.labeller import van_labeller
from echelab.solvers.kernels.routes.costs import Penalties
from echelab.solvers.kernels.routes.drafts import Draft, new_draft
from echelab.solvers.kernels.routes.folds import FLEXIBLE_ROWS, LOAD_ROWS
from echelab.solvers.kernels.routes.plan import Plan
from echelab.solvers.kernels.runtime.arrays import RealRows, Reals, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record


class Evaluator(Record):
    penalties: Penalties
    starts: Reals  # when vans leave each satellite
    keep_supply: bool = False  # load that the present trucks cannot bring has a penalty
    group_load: Reals  # by tree of trucks
    charging_weight: float = 1.0  # of a change in the cost of charging, against the detour
    caches: list[RouteCache]  # by type of van
    draft: Draft
    # The tables of the draft that was folded last.
    arc: Reals
    times: RealRows
    aboard: RealRows


def new_evaluator(problem: Problem, penalties: Penalties) -> Evaluator:
    return Evaluator(
        penalties=penalties,
        starts=problem.earliest_start.copy(),
        group_load=reals(problem.satellites),
        caches=[new_cache(van_labeller(problem, van_type, quick=True)) for van_type in range(len(problem.van_types))],
        draft=new_draft(problem.width + 2),
        arc=reals(problem.width + 2),
        times=reals(FLEXIBLE_ROWS, problem.width + 2),
        aboard=reals(LOAD_ROWS, problem.width + 2),
    )


@kernel
def set_terms(problem: Problem, plan: Plan, evaluator: Evaluator, keep_supply: bool) -> None:
    """Call between removing and inserting. Vans either work with the present trucks, or assume the best ones."""
    evaluator.keep_supply = keep_supply and problem.first_echelon != NONE
    for satellite in range(problem.satellites):
        start = plan.supply.release[satellite] if keep_supply else problem.earliest_start[satellite]
        evaluator.starts[satellite], evaluator.group_load[satellite] = start, 0.0
    for satellite in range(problem.satellites):
        note_load(plan, evaluator, satellite, plan.satellite_load[satellite])


@inlined
def note_load(plan: Plan, evaluator: Evaluator, satellite: int, amount: float) -> None:
    """A satellite has gained this load since the terms were set."""
    evaluator.group_load[plan.supply.group[satellite]] += amount
