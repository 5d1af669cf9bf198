"""The state that every search has. An algorithm extends it with its own fields."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from echelab.solvers.kernels.compiler import kernel
from echelab.solvers.kernels.dispatch import Dispatcher, new_dispatcher
from echelab.solvers.kernels.insertion import Inserter, new_inserter
from echelab.solvers.kernels.plan import Penalties, Plan, copy_plan, is_feasible, new_plan, true_cost
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import Ints, Reals, Record, ints, reals
from echelab.solvers.kernels.rng import Rng, new_rng
from echelab.solvers.kernels.tally import Tally


class Work(Record):
    plan: Plan
    saved: Plan  # the plan before this iteration
    best: Plan  # the best feasible plan
    cost: float = math.inf  # of the saved plan, with penalties
    best_cost: float = math.inf
    rng: Rng
    penalties: Penalties
    inserter: Inserter
    dispatcher: Dispatcher
    tally: Tally
    # Room for sorting customers, routes or satellites.
    queue: Ints
    keys: Reals


def work_fields(
    problem: Problem, seed: int, params: object, operators: Sequence[str], beyond_fleet: bool = False
) -> dict[str, Any]:
    """The fields of a `Work`. Each operator is named as its switch among the parameters."""
    penalties, room = Penalties(van=math.inf, satellite=math.inf), len(problem.demand)
    return {
        **{name: new_plan(problem, beyond_fleet) for name in ("plan", "saved", "best")},
        "rng": new_rng(seed),
        "penalties": penalties,
        "inserter": new_inserter(problem, penalties),
        "dispatcher": new_dispatcher(problem),
        "tally": Tally(
            enabled=np.array([getattr(params, name) for name in operators], np.int32),
            calls=np.zeros(len(operators), np.int64),
            improvements=np.zeros(len(operators), np.int64),
        ),
        "queue": ints(room),
        "keys": reals(room),
    }


@kernel
def keep_if_best(problem: Problem, work: Work) -> bool:
    cost = true_cost(problem, work.plan)
    if cost >= work.best_cost - least_gain(problem) or not is_feasible(problem, work.plan):
        return False
    work.best_cost = cost
    copy_plan(work.plan, work.best)
    return True


@kernel
def least_gain(problem: Problem) -> float:
    """Any smaller change of cost is rounding noise."""
    return 1e-7 * problem.arc_cost + 1e-12 * problem.absence_cost
