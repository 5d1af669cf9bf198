"""The state of `vns`. Its routes list their stations as stops, and their cost includes their violations."""

from echelab.solvers.kernels.operators.local_search import descent as moves
from echelab.solvers.kernels.operators.local_search.descent import Descent, new_descent
from echelab.solvers.kernels.operators.local_search.moves import BREACHED
from echelab.solvers.kernels.operators.recreate.ranking import Ranking, new_ranking
from echelab.solvers.kernels.operators.work import Work, work_fields
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.drafts import Draft
from echelab.solvers.kernels.routes.edits import adopt
from echelab.solvers.kernels.routes.evaluator.breaches import evaluate_route_as_listed
from echelab.solvers.kernels.runtime.arrays import Ints, Reals, ints
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.vns.params import VnsParams

_SHAKES = ("cyclic_exchange", "sequence_relocation", "customer_removal", "route_removal", "close_satellite")
_REPAIRS = ("greedy_insertion", "noisy_insertion", "best_insertion")
_MOVES = ("exchange", "shift", "swap", "relocation", "two_opt", "station_relocation", "station_reinsertion")
OPERATORS = (*_SHAKES, *_REPAIRS, *_MOVES, "reheating")
CYCLE, SEQUENCE, CUSTOMERS, ROUTES, SATELLITE, GREEDY, NOISY, BEST = range(8)
EXCHANGE, SHIFT, SWAP, RELOCATION, TWO_OPT, STATION_RELOCATION, STATION_REINSERTION, REHEATING = range(8, 16)
_NEIGHBOURHOODS = (
    (moves.SWAP, moves.OTHER_ROUTE, EXCHANGE),
    (moves.RELOCATE, moves.OTHER_ROUTE, SHIFT),
    (moves.SWAP, moves.SAME_ROUTE, SWAP),
    (moves.RELOCATE, moves.SAME_ROUTE, RELOCATION),
    (moves.TWO_OPT, moves.SAME_ROUTE, TWO_OPT),
)


class Vns(Work):
    descent: Descent
    ranking: Ranking
    chances: Reals  # by operator: 1 if it is on
    shakes: Ints  # those that are on, in this round's order
    next_shake: int = 0
    temperature: float
    rejected: int = 0
    streaks: Ints  # iterations in a row with too much load, an empty battery, a late arrival
    # As in the parameters.
    route_shape: float
    asymmetry: float
    demand_priority: float
    customer_share_low: float
    customer_share_high: float
    route_share_low: float
    route_share_high: float
    lowest_penalty: float
    highest_penalty: float
    penalty_patience: int
    penalty_step: float
    penalty_divisor: float
    start_temperature: float
    cooling: float
    patience: int
    cycle_routes: int
    cycle_length: int
    sequence_length: int
    insertion_noise: float


def new_vns(problem: Problem, params: VnsParams, seed: int) -> Vns:
    params = params.filled(problem.customers)
    fields = work_fields(problem, seed, params, OPERATORS, beyond_fleet=True, load_segments=True)
    enabled = fields["tally"].enabled
    enabled[CUSTOMERS:GREEDY] *= params.full and bool(enabled[GREEDY:EXCHANGE].any())
    vns = Vns(
        **fields,
        **params.model_dump(include=set(Vns.__annotations__)),
        descent=new_descent(problem, _NEIGHBOURHOODS, params.granularity, BREACHED),
        ranking=new_ranking(problem),
        chances=enabled.astype(float),
        shakes=enabled[:GREEDY].nonzero()[0],
        temperature=params.start_temperature,
        streaks=ints(3),
    )
    weight, breaches = params.first_penalty or 1.0, vns.descent.breaches
    vns.penalties.van = vns.penalties.satellite = breaches.battery_weight = breaches.lateness_weight = weight
    vns.penalties.fleet = problem.absence_cost / 10
    return vns


@kernel
def install(problem: Problem, vns: Vns, route: int, draft: Draft) -> None:
    """Replace a route, and cost it."""
    adopt(problem, vns.plan, route, draft)
    evaluate_route_as_listed(problem, vns.plan, vns.evaluator, vns.descent.breaches, route)
