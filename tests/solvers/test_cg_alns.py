"""The operators of Jie, Yang, Zhang and Huang (2019), section 4."""

import pytest
from support.plans import Bench, names, points, street
from support.towns import town

from echelab.solvers.cg_alns import operators
from echelab.solvers.cg_alns.params import INSERTIONS, CgAlnsParams
from echelab.solvers.cg_alns.solver import Roulette, new_state, sweep
from echelab.solvers.cg_alns.trucks import TruckPlanner
from echelab.solvers.kernels.encoding import encode

# The battery lasts 95. East: C1 R1 C2 C3, ending on 35. North: R2 C4 R2, ending on 55. West: C5, ending on 75.
SWAPPING = town(
    satellites=points((0, 0)),
    customers=points((55, 0), (30, 0), (20, 0), (0, 70), (-10, 0), demand=1),
    stations=points((60, 0), (0, 40)),
    vans={"battery": {"capacity": 95, "cost_per_stop": 1}},
)


def bench(instance=None, *routes):
    return Bench(lambda problem: new_state(problem, CgAlnsParams(), 1), instance, *routes)


def removed(operator, count, state=None):
    state = state or bench(SWAPPING, ["S1 C1 C2 C3", "S1 C4", "S1 C5"])
    return set(state.outcomes(lambda *args: operators.remove(*args, operator, count)))


def test_the_removals_from_earlier_papers():
    assert len(removed(operators.RANDOM, 2, bench())) == 28
    assert removed(operators.RELATED, 2, bench()) == names(*(f"C{k} C{k + 1}" for k in range(1, 8)))
    assert removed(operators.ROUTE, 2, bench()) == names("C1 C2 C3", "C4", "C5 C6 C7 C8")
    assert removed(operators.OPENING, 2, bench()) == names("C7 C8")
    for operator in (operators.CLOSING, operators.SWAP):
        assert removed(operator, 2, bench()) == names("C1 C2 C3 C4", "C5 C6 C7 C8")


def test_routes_with_most_stations_per_customer_go_first():
    assert removed(operators.STATION_COUNT, 1) == names("C4")
    assert removed(operators.STATION_COUNT, 2) == names("C1 C2 C3 C4")


def test_routes_that_spend_most_at_stations_go_first():
    assert removed(operators.STATION_SHARE, 1) == names("C4")


def test_the_farthest_customer_beside_a_random_station_goes():
    """The eastern van charges between C1, which is 14 from R1, and C2, which is 32. The northern one beside C3."""
    customers = points((50, 10), (50, -30), (0, 70), (-10, 0), demand=1)
    instance = SWAPPING.model_copy(update={"customers": town(customers=customers).customers})
    state = bench(instance, ["S1 C1 C2", "S1 C3", "S1 C4"])
    assert removed(operators.STATION_COST, 1, state) == names("C2", "C3")
    assert removed(operators.STATION_COST, 2, state) == names("C1 C2", "C2 C3")
    assert removed(operators.STATION_COST, 4, state) == names("C1 C2 C3")


def test_the_fullest_routes_lose_the_customers_after_their_last_station():
    assert removed(operators.BATTERY_USE, 1) == names("C5")
    assert all("C4" not in absent and {"C2", "C3", "C5"} <= absent for absent in removed(operators.BATTERY_USE, 2))


def test_advanced_insertion_avoids_a_position_that_needs_a_swap():
    """C3 is nearest to the long route, which would then have to swap for 100."""
    instance = town(
        satellites=points((0, 0)),
        customers=points((45, 0), (0, 2), (20, 20), demand=1),
        stations=points((45, 1)),
        vans={"capacity": 2, "battery": {"capacity": 95, "cost_per_stop": 100}},
    )
    for place, name in enumerate(INSERTIONS):
        cost = operators.reinsert(*bench(instance, ["S1 C1", "S1 C2"]).args, place)
        assert (cost < 200) == name.startswith("advanced"), name


def test_regret_insertion_looks_ahead_where_greedy_does_not():
    """One seat is left in each van. C3 is cheapest in the eastern one, which C4 needs more."""
    customers = points((100, 0), (0, 100), (50, 45), (160, 0), demand=1)
    instance = town(satellites=points((0, 0)), customers=customers, vans={"capacity": 2, "count": 2})
    greedy, _, regret = (operators.reinsert(*bench(instance, ["S1 C1", "S1 C2"]).args, place) for place in range(3))
    assert regret < greedy


def test_weights_move_towards_the_mean_score():
    roulette = Roulette(INSERTIONS, CgAlnsParams(regret_2=False))
    for score in (35, 0):
        roulette.reward(0, score)
    roulette.end_segment(0.8)
    assert roulette.weights == pytest.approx({0: 0.2 + 0.8 * 17.5, 2: 1, 3: 1, 4: 1, 5: 1})


def test_the_sweep_fills_vans_by_angle():
    ring = points((10, 1), (-10, 1), (10, -1), (-10, -1), (1, 10), (1, -10), demand=1)
    state = bench(town(satellites=points((0, 0)), customers=ring, vans={"capacity": 3}), [])
    sweep(state.problem, state.plan)
    assert state.routes() == ["S1 C1 C5 C2", "S1 C4 C6 C3"]


def test_column_generation_splits_a_delivery_to_save_a_truck():
    """Three loads of 2 at 100, 110 and 120 from the depot, on trucks of 3: 2 × 110 + 2 × 120."""
    instance = street(depot={"x": 0, "y": 0}, satellites=points((100, 0), (110, 0), (120, 0)), trucks={"capacity": 3})
    trucks = TruckPlanner(encode(instance)).plan((2.0, 2.0, 2.0))
    assert trucks.cost == pytest.approx(460) and len(trucks.routes) == 2
