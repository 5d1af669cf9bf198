"""Everything that one run of `hybrid` works on."""

import math

from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.kernels.dispatch import Dispatcher, new_dispatcher
from echelab.solvers.kernels.insertion import Inserter, new_inserter
from echelab.solvers.kernels.plan import Penalties, Plan, new_plan
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import Ints, Reals, Record, ints, reals
from echelab.solvers.kernels.rng import Rng, new_rng
from echelab.solvers.kernels.strings import Strings

_SCAN_ALL_UP_TO = 300  # customers
_NEAR = 20


class State(Record):
    plan: Plan
    saved: Plan  # the plan before this iteration
    best: Plan  # the best feasible plan since the last `resume`
    cost: float = math.inf  # of the plan, with penalties
    best_cost: float = math.inf
    rng: Rng
    strings: Strings
    inserter: Inserter
    dispatcher: Dispatcher
    reroot_rate: float
    new_route_rate: float
    replan_rate: float
    careful_rate: float
    roaming: bool = False  # whether moves may open a satellite that is not allowed
    penalties: Penalties
    # How many iterations of the last call ended with excess load.
    overloaded_vans: int = 0
    overloaded_satellites: int = 0
    # Room for the customers to insert.
    queue: Ints
    keys: Reals


def new_state(problem: Problem, params: HybridParams, seed: int) -> State:
    penalties = Penalties(van=math.inf, satellite=math.inf)
    inserter = new_inserter(problem, penalties)
    inserter.blink_rate = params.blink_rate
    inserter.near = _NEAR if problem.customers > _SCAN_ALL_UP_TO else 0
    return State(
        plan=new_plan(problem),
        saved=new_plan(problem),
        best=new_plan(problem),
        rng=new_rng(seed),
        strings=Strings(
            mean_removed=params.mean_removed,
            longest=params.longest_string,
            split_rate=params.split_rate,
            split_growth=params.split_growth,
            ruined=ints(problem.neighbours.shape[1]),
        ),
        inserter=inserter,
        dispatcher=new_dispatcher(problem),
        reroot_rate=params.reroot_rate,
        new_route_rate=params.new_route_rate,
        replan_rate=params.replan_rate,
        careful_rate=params.careful_rate,
        penalties=penalties,
        queue=ints(problem.customers),
        keys=reals(problem.customers),
    )
