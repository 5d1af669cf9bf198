"""The state that every search has. An algorithm extends it with its own fields."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from echelab.solvers.kernels.operators.inserter import Inserter, Shortlist, new_inserter, new_shortlist
from echelab.solvers.kernels.operators.table import Row, Table, new_table
from echelab.solvers.kernels.operators.tally import Tally
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import Penalties, is_feasible, least_gain, true_cost
from echelab.solvers.kernels.routes.drafts import Draft, new_draft
from echelab.solvers.kernels.routes.evaluator.booking import Booker, new_booker
from echelab.solvers.kernels.routes.evaluator.state import Evaluator, new_evaluator
from echelab.solvers.kernels.routes.journal import copy_plan
from echelab.solvers.kernels.routes.plan import Plan, new_plan
from echelab.solvers.kernels.routes.view import new_view
from echelab.solvers.kernels.runtime.arrays import Ints, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.record import Record
from echelab.solvers.kernels.runtime.rng import Rng, new_rng
from echelab.solvers.kernels.supply.dispatcher import Dispatcher, new_dispatcher


class Work(Record):
    plan: Plan
    saved: Plan  # the plan before this iteration
    best: Plan  # the best feasible plan
    cost: float = math.inf  # of the saved plan, with penalties
    best_cost: float = math.inf
    allowed: Ints  # by satellite: whether a route may start there even if none does yet
    rng: Rng
    penalties: Penalties
    evaluator: Evaluator
    booker: Booker
    inserter: Inserter
    shortlist: Shortlist
    dispatcher: Dispatcher
    table: Table
    tally: Tally
    # Scratch: two routes, and a list of customers, routes or satellites with keys to sort it by.
    draft: Draft
    spare_draft: Draft
    queue: Ints
    keys: Reals


def work_fields(
    problem: Problem,
    seed: int,
    params: object,
    operators: Sequence[str | Row],
    added: Sequence[Row] = (),
    **layout: bool,
) -> dict[str, Any]:
    """The fields of a `Work`. Operators are named as their switches in `params`, and `layout` goes to `new_plan`."""
    penalties, rng = Penalties(van=math.inf, satellite=math.inf), new_rng(seed)
    plans = {name: new_plan(problem, **layout) for name in ("plan", "saved", "best")}
    own = [Row(each) if isinstance(each, str) else each for each in operators]
    table = new_table(own, added, new_view(problem, plans["plan"], rng))
    return {
        **plans,
        "allowed": ints(problem.satellites, fill=1),
        "rng": rng,
        "penalties": penalties,
        "evaluator": new_evaluator(problem, penalties),
        "booker": new_booker(problem),
        "inserter": new_inserter(problem.customers),
        "shortlist": new_shortlist(),
        "dispatcher": new_dispatcher(problem),
        "table": table,
        "tally": Tally(
            enabled=np.array([getattr(params, name) for name in table.names], np.int32),
            calls=np.zeros(len(table.names), np.int64),
            improvements=np.zeros(len(table.names), np.int64),
        ),
        **{name: new_draft(2 * problem.width + 2) for name in ("draft", "spare_draft")},
        "queue": ints(problem.nodes),
        "keys": reals(problem.nodes),
    }


@kernel
def keep_if_best(problem: Problem, work: Work) -> bool:
    cost = true_cost(problem, work.plan)
    if cost >= work.best_cost - least_gain(problem) or not is_feasible(problem, work.plan):
        return False
    work.best_cost = cost
    copy_plan(work.plan, work.best)
    return True
