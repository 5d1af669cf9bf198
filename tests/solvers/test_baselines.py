from support.plans import points, street
from support.towns import town

from echelab import solve
from echelab.solvers.baselines.sequential import assign, candidate_satellites
from echelab.solvers.kernels.encoding import encode


def test_post_hoc_keeps_the_route_that_is_best_with_no_battery():
    """One route of 34 must then charge for 100. Two routes of 20 would not."""
    instance = town(
        satellites=points((0, 0)),
        customers=points((10, 0), (0, 10), demand=1),
        stations=points((5, 5)),
        vans={"battery": {"capacity": 21, "cost_per_stop": 100}},
    )
    for router in ("lns-2e", "hybrid"):
        assert round(solve(instance, "post-hoc", iterations=100, params={"router": router}).cost) == 134
    assert solve(instance, iterations=500).cost == 40


def test_sequential_ranks_the_reachable_satellites_by_their_nearest_customers():
    sites = points((100, 0), (0, 0), (45, 0))
    assert candidate_satellites(encode(street(satellites=sites))) == [2, 1, 0]
    assert candidate_satellites(encode(street(satellites=sites, trucks={"battery": {"capacity": 110}}))) == [1]


def test_sequential_passes_the_heaviest_customer_on():
    customers = [{"x": x, "y": 0, "demand": demand} for x, demand in ((1, 1), (2, 3), (3, 2))]
    problem = encode(street(customers=customers))
    members = assign(problem, [0, 1], [4, 4])
    assert {site: [problem.demand[c] for c in each] for site, each in members.items()} == {0: [1, 2], 1: [3]}


def test_sequential_opens_as_few_satellites_as_hold_the_demand_whatever_they_cost():
    sites = points((45, 0), opening_cost=1000) + points((-20, 0))
    solution = solve(street(satellites=sites), "sequential", iterations=1).solution
    assert {route.satellite for route in solution.second_echelon} == {"S1"}
