"""Each stage of the evaluator bounds the next from below, and the last equals the checker."""

import functools
import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
from support.brute import drives
from support.brute_fleets import days
from support.plans import Bench, points, work
from support.planted import planted_city
from support.towns import fleet_town, random_town, town

from echelab import Solution, VanRoute, check, read
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.operators.inserter import SHORTLIST
from echelab.solvers.kernels.operators.recreate.scanning import list_positions
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import ONLY_TYPE
from echelab.solvers.kernels.routes.charging.labeller import van_labeller
from echelab.solvers.kernels.routes.charging.labelling import place_stations
from echelab.solvers.kernels.routes.costs import driving_cost, overload_penalty, route_cost
from echelab.solvers.kernels.routes.drafts import append, draft_insertion, draft_piece, new_draft
from echelab.solvers.kernels.routes.edits import add_routes, insert
from echelab.solvers.kernels.routes.evaluator.bounds import crossing_bound, detour, exchange_bound, round_trip
from echelab.solvers.kernels.routes.evaluator.driving import (
    dissolve_undrivable,
    evaluate_draft,
    evaluate_in_full,
    evaluate_insertion,
    evaluate_route,
)
from echelab.solvers.kernels.routes.evaluator.glances import cost_at
from echelab.solvers.kernels.routes.evaluator.loads import (
    new_route_surcharge,
    satellite_surcharge,
    shifting_surcharge,
    van_surcharge,
)
from echelab.solvers.kernels.routes.evaluator.times import day_surcharge, day_with_trip
from echelab.solvers.kernels.routes.folds import FROM, UNTIL
from echelab.solvers.kernels.routes.pieces import (
    SAME_TYPE,
    Position,
    before,
    in_new_route,
    in_route,
    load_of,
    onward,
    size_of,
    string,
)
from echelab.solvers.kernels.routes.spans import Span, then

pytestmark = pytest.mark.property
OVERLOAD = 7.0  # the penalty for a unit


def random_plan(seed, **features):
    """Routes that can be driven and are not overloaded, and some absent customers. No truck delays a van."""
    instance, rng = random_town(seed, supply="none", located=False, **features), random.Random(seed)
    problem = encode(instance)
    state = work(problem, beyond_fleet=True, load_segments=True)
    state.penalties.van = OVERLOAD
    waiting = rng.sample(range(problem.first_customer, problem.nodes), problem.customers - 1)
    while waiting:
        size = rng.randint(1, min(3, problem.width - 1))
        route, waiting = waiting[:size], waiting[size:]
        if problem.demand[route].sum() <= problem.van_capacity:
            add_routes(problem, state.plan, rng.randrange(problem.satellites), [route])
    dissolve_undrivable(problem, state.plan, state.evaluator)
    return instance, problem, state


def checked(instance, problem, stops):
    """What the checker says that one route costs, with its handling and `OVERLOAD`. Brute force must agree."""
    ids, by_id = node_ids(instance), {node.id: node for node in instance.nodes}
    home, *customers = (by_id[ids[node]] for node in stops[:-1])
    least = min((cost for cost, _ in drives(instance, instance.vans, home, customers, home.ready)), default=math.inf)
    if least == math.inf:
        return math.inf
    path = place_stations(van_labeller(problem, ONLY_TYPE), stops, home.ready)[1]
    route = VanRoute(satellite=home.id, stops=tuple(ids[node] for node in path))
    verdict, load = check(instance, Solution(first_echelon=(), second_echelon=(route,))), problem.demand[stops].sum()
    overload = max(0.0, load - instance.vans.capacity)
    assert len([each for each in verdict.violations if "not visited" not in each]) == (overload > 0)
    assert verdict.cost == pytest.approx(least + home.handling_cost * load)
    return verdict.cost + OVERLOAD * overload


def assert_rising(stages, truth, seed):
    assert all(low <= high + 1e-6 for low, high in itertools.pairwise(stages)), (seed, stages)
    assert stages[-1] == pytest.approx(truth), seed


def test_the_stages_of_an_insertion():
    """Each stage is taken as the cost of the whole route, since a customer can also spare a van a charge."""
    seen = Counter()
    for seed in range(500):
        instance, problem, state = random_plan(seed)
        plan, evaluator, van = state.plan, state.evaluator, problem.only_van
        for customer, route in itertools.product(plan.absent[: plan.absent_count], np.flatnonzero(plan.size)):
            stops, demand = plan.stops[route, : plan.size[route] + 2].tolist(), problem.demand[customer]
            handling = problem.handling_cost[stops[0]] * plan.load[route]
            surcharge = van_surcharge(problem, plan, evaluator, route, demand)
            surcharge += satellite_surcharge(problem, plan, evaluator, stops[0], demand)
            for place in range(1, len(stops)):
                length = detour(van, plan, customer, route, place)
                joined = cost_at(problem, plan, evaluator, van, customer, route, place) + surcharge
                on_time, position = joined < math.inf, in_route(joined, route, place)
                added = evaluate_insertion(problem, plan, evaluator, customer, position, math.inf)
                first = route_cost(van, plan.length[route] + length) + handling
                stages = first, first + surcharge if on_time else math.inf, plan.cost[route] + handling + added
                assert_rising(stages, checked(instance, problem, [*stops[:place], customer, *stops[place:]]), seed)
                if not van.electric:
                    assert stages[1] == pytest.approx(stages[2]), seed
                for bar in (added + 1e-6, added - 1e-6):  # a cutoff hides only what is dearer
                    cut = evaluate_insertion(problem, plan, evaluator, customer, position, bar)
                    assert cut == (added if added < bar else math.inf), seed
                seen["late"] += not on_time
                seen["overloaded"] += plan.load[route] + demand > van.capacity
                seen["charged"] += stages[1] + 1e-6 < stages[2] < math.inf
                seen["flat"] += stages[1] < stages[2] == math.inf
    assert min(seen[kind] for kind in ("late", "overloaded", "charged", "flat")) > 50, seen


def test_the_stages_of_a_new_route():
    drivable = 0
    for seed in range(150):
        instance, problem, state = random_plan(seed)
        plan, evaluator, van, customer = state.plan, state.evaluator, problem.only_van, int(state.plan.absent[0])
        state.penalties.fleet = 0.0
        for home in range(problem.satellites):
            first = route_cost(van, round_trip(van, home, customer))
            surcharge = new_route_surcharge(problem, plan, evaluator, home, ONLY_TYPE, problem.demand[customer])
            draft_insertion(state.draft, plan, customer, in_new_route(0.0, home, ONLY_TYPE))
            last = evaluate_draft(evaluator, state.draft, math.inf) + surcharge
            assert_rising((first, first + surcharge, last), checked(instance, problem, [home, customer, home]), seed)
            drivable += last < math.inf
    assert drivable > 100


def moves_between(plan, one, other):
    """(its bound, the pieces of the first new route, those of the second) of every move between two routes."""
    for at, other_at in itertools.product(range(1, plan.size[one] + 1), range(1, plan.size[other] + 2)):
        for count in range(min(2, plan.size[other] + 2 - other_at)):
            ours, theirs = string(one, at, 1), string(other, other_at, count)
            first = before(one, at), theirs, onward(plan, one, ours.end)
            yield (
                (exchange_bound, ours, theirs),
                first,
                (before(other, other_at), ours, onward(plan, other, theirs.end)),
            )
        if plan.stops[one, 0] == plan.stops[other, 0]:
            head, their_head = before(one, at + 1), before(other, other_at)
            first, second = (head, onward(plan, other, other_at)), (their_head, onward(plan, one, at + 1))
            yield (crossing_bound, head, their_head, False), first, second


def test_the_stages_of_a_move():
    moves = 0
    for seed in range(150):
        instance, problem, state = random_plan(seed)
        plan, evaluator, draft = state.plan, state.evaluator, new_draft(2 * problem.width)
        for routes in itertools.permutations(np.flatnonzero(plan.size).tolist(), 2):
            driving = sum(route_cost(problem.only_van, plan.length[route]) for route in routes)
            handling = sum(problem.handling_cost[plan.stops[route, 0]] * plan.load[route] for route in routes)
            for (bound, *arguments), *drafts in moves_between(plan, *routes):
                if max(sum(map(size_of, pieces)) for pieces in drafts) > problem.width:
                    continue
                gained = sum(load_of(plan, piece) for piece in drafts[0]) - plan.load[routes[0]]
                surcharge = handling + shifting_surcharge(problem, plan, evaluator, *routes, gained)
                last, truth = surcharge, 0.0
                for head, *pieces in drafts:
                    draft_piece(draft, plan, head)
                    for piece in pieces:
                        append(draft, plan, piece)
                    if draft.size:
                        last += evaluate_draft(evaluator, draft, math.inf)
                        truth += checked(instance, problem, draft.stops[: draft.size + 2].tolist())
                first = driving + bound(problem.only_van, plan, *arguments)
                assert_rising((first, first + surcharge, last), truth, seed)
                moves += last < math.inf
    assert moves > 300


def test_the_stages_of_an_insertion_trip_by_trip():
    seen = Counter()
    for seed in range(300):
        instance, rng = fleet_town(seed, supply="none", reloads=seed % 2 == 0, missing=False), random.Random(seed)
        problem = encode(instance)
        state, ids, nodes = work(problem), node_ids(instance), {node.id: node for node in instance.nodes}
        plan, evaluator, van_type = state.plan, state.evaluator, rng.randrange(len(problem.van_types))
        van, fleet, state.penalties.van = problem.van_types[van_type], instance.van_types[van_type], math.inf
        customer, *others = rng.sample(range(problem.first_customer, problem.nodes), problem.customers)
        home = rng.randrange(problem.satellites)
        others[1:1] = [home] * (van.max_trips > 1 and len(others) > 1 and rng.random() < 0.5)
        if not (
            van.welcome[[home, customer, *others]].all() and len(others) + 2 <= problem.width + (van.max_trips == 1)
        ):
            continue
        add_routes(problem, plan, home, [others], van_type)
        uncharged = plan.cost[0]
        if plan.excess[0] or plan.late[0] or not evaluate_route(problem, plan, evaluator, 0, math.inf):
            continue
        stops = [home, *others, home]
        own_trips = [place for place, node in enumerate(stops) if node == home and plan.trips[0] < van.max_trips]
        for place, own_trip in [
            *((place, False) for place in range(1, len(stops))),
            *((place, True) for place in own_trips),
        ]:
            if own_trip:
                length, load = round_trip(van, home, customer), max(problem.demand[customer], problem.pickup[customer])
                added = driving_cost(van, length) + overload_penalty(van, state.penalties, load)
                if problem.timed:
                    added += day_surcharge(
                        problem, plan, evaluator, 0, day_with_trip(problem, plan, customer, 0, place), length
                    )
            else:
                length, added = (
                    detour(van, plan, customer, 0, place),
                    cost_at(problem, plan, evaluator, van, customer, 0, place),
                )
                added += van_surcharge(problem, plan, evaluator, 0, problem.demand[customer])
            first, second = route_cost(van, plan.length[0] + length), uncharged + added
            draft_insertion(state.draft, plan, customer, Position(0.0, 0, place, own_trip, -1, SAME_TYPE))
            last = evaluate_in_full(problem, evaluator, state.draft, math.inf, True)
            path = [nodes[ids[node]] for node in state.draft.stops[1 : state.draft.size + 1]]
            trips = [list(trip) for at_home, trip in itertools.groupby(path, nodes[ids[home]].__eq__) if not at_home]
            loads = (
                sum(c.pickup for c in t[:k]) + sum(c.demand for c in t[k:]) for t in trips for k in range(len(t) + 1)
            )
            ways = days(instance, fleet, nodes[ids[home]], trips) if max(loads) <= fleet.capacity else []
            assert_rising((first, second, last), min((cost for cost, _ in ways), default=math.inf), seed)
            assert van.electric or second == pytest.approx(last), seed
            seen[own_trip, last < math.inf] += 1
    assert len(seen) == 4 and min(seen.values()) > 10, seen


def scattered_fleet(seed):
    """Routes of up to 20 stops, of which many are late or overloaded, and one absent customer."""
    rng = random.Random(seed)
    data = planted_city(seed % 8)[0].to_dict() | {
        "first_echelon": "none",
        "stations": [],
        "vans_wait_for": "last_truck",
    }
    del data["depot"], data["trucks"], data["vans"]["battery"]
    matrix = [row[1:44] for row in data["distance"]["matrix"][1:44]]  # without the depot and the stations
    data["distance"] = {"metric": "euclidean"} if seed % 2 else {"metric": "matrix", "matrix": matrix}
    if seed % 3 == 0:
        data["vans"]["cost_per_time"] = 0
    problem = encode(read(data))
    state = work(problem)
    state.penalties.van, state.penalties.satellite, state.penalties.lateness = OVERLOAD, 0.0, rng.choice([0.3, 3.0])
    customer, *others = rng.sample(range(problem.first_customer, problem.nodes), problem.customers)
    others.sort(key=lambda each: problem.windows.ready[each])
    for home, stops in enumerate((others[::2], others[1::4], others[3::4])):
        add_routes(problem, state.plan, home, [[*stops[:5], *[home] * rng.randrange(2), *stops[5:]]])
    return problem, state, customer


def test_a_scan_finds_the_positions_that_folding_every_draft_finds():
    """On the matrices, a stop can also mend a delay, by bridging an arc that has no road."""
    mended = 0
    for seed in range(120):
        problem, state, customer = scattered_fleet(seed)
        plan, costs = state.plan, []
        for route in range(3):
            stops = plan.stops[route, : plan.size[route] + 2]
            places = [(place, False) for place in range(1, len(stops))]
            for place, own_trip in places + [(place, True) for place in np.flatnonzero(stops == stops[0]).tolist()]:
                position = Position(0.0, route, place, own_trip, -1, SAME_TYPE)
                costs.append(evaluate_insertion(problem, plan, state.evaluator, customer, position, math.inf))
        list_positions(problem, state, customer, SHORTLIST, math.inf)
        assert state.shortlist.costs[0] == pytest.approx(min(costs)), seed
        assert all(pytest.approx(each) in costs for each in state.shortlist.costs), seed
        mended += min(costs) < 0
    assert 20 < mended < 100


def test_an_insertion_leaves_the_tables_that_a_whole_fold_gives():
    for seed in range(40):
        problem, state, customer = scattered_fleet(seed)
        plan, fresh = state.plan, work(problem).plan
        insert(problem, plan, customer, 0, 1 + seed % (plan.size[0] + 1))
        places = plan.size[0] + 2
        add_routes(problem, fresh, 0, [plan.stops[0, 1 : places - 1].tolist()])
        assert (plan.times[0, :, :places] == fresh.times[0, :, :places]).all()
        assert (plan.cost[0], plan.late[0], plan.excess[0]) == pytest.approx(
            (fresh.cost[0], fresh.late[0], fresh.excess[0])
        )


def test_spans_join_in_any_order_to_what_driving_gives():
    rng, feasible = random.Random(1), 0
    for _ in range(300):
        stops = [(ready := rng.randint(0, 60), ready + rng.randint(0, 60), rng.randint(0, 5)) for _ in range(4)]
        a, b, c, d = (Span(service, ready + service, due, 0) for ready, due, service in stops)
        whole = then(then(then(a, 3, b), 3, c), 3, d)
        assert whole == then(a, 3, then(b, 3, then(c, 3, d))) == then(then(a, 3, b), 3, then(c, 3, d))
        for start in (0, 15, 40):
            time, late = start - 3, 0
            for ready, due, service in stops:
                late, time = late + max(0, time + 3 - due), max(min(time + 3, due), ready) + service
            day = then(Span(0, start, math.inf, 0), 0, whole)
            assert (day.earliest_end, day.lateness) == (time, late)
            feasible += late == 0
    assert 100 < feasible < 800


def test_the_worked_example_of_the_architecture_page():
    windows = ((0, 100), (40, 45), (0, 25))
    customers = [
        {"x": x, "y": 0, "demand": 2, "ready": r, "due": d, "service": 5}
        for x, (r, d) in zip((10, 30, 20), windows, strict=True)
    ]
    instance = town(first_echelon="none", depot=None, satellites=points((0, 0), due=100), customers=customers)
    bench = Bench(functools.partial(work, load_segments=True), instance, ["S1 C1 C2"])
    problem, plan, third = bench.problem, bench.plan, bench.ids.index("C3")
    assert plan.arc[0, :3].tolist() == [10, 20, 30] and plan.load_until[0, :3].tolist() == [0, 2, 4]
    spans = plan.times[0].T.round()
    assert spans[:3, UNTIL : UNTIL + 3].tolist() == [[0, 0, math.inf], [15, 15, 90], [40, 45, 10]]
    assert spans[1:4, FROM : FROM + 3].tolist() == [[60, 75, 20], [35, 75, 45], [0, 0, 100]]
    assert [detour(problem.only_van, plan, third, 0, place) for place in (1, 2, 3)] == [20, 0, 0]
    costs = [cost_at(problem, plan, bench.state.evaluator, problem.only_van, third, 0, place) for place in (1, 2, 3)]
    assert costs == [math.inf, 0, math.inf]
