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
from support.towns import fleet_town, random_town, town

from echelab import Solution, VanRoute, check
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import ONLY_TYPE
from echelab.solvers.kernels.routes.charging.labeller import van_labeller
from echelab.solvers.kernels.routes.charging.labelling import place_stations
from echelab.solvers.kernels.routes.costs import driving_cost, overload_penalty, route_cost
from echelab.solvers.kernels.routes.drafts import append, draft_insertion, draft_piece, new_draft
from echelab.solvers.kernels.routes.edits import add_routes
from echelab.solvers.kernels.routes.evaluator.bounds import crossing_bound, detour, exchange_bound, round_trip
from echelab.solvers.kernels.routes.evaluator.driving import (
    dissolve_undrivable,
    evaluate_draft,
    evaluate_insertion,
    evaluate_new_route,
    evaluate_route,
    evaluate_trips,
)
from echelab.solvers.kernels.routes.evaluator.joins import (
    is_on_time,
    new_route_surcharge,
    places_in_time,
    satellite_surcharge,
    shifting_surcharge,
    van_surcharge,
)
from echelab.solvers.kernels.routes.evaluator.trips import cargo_surcharge, cost_of_day, day_with, day_with_trip
from echelab.solvers.kernels.routes.pieces import SAME_TYPE, Position, before, in_route, onward, size_of, string
from echelab.solvers.kernels.routes.segments import Times, end_of, join, load_of
from echelab.solvers.kernels.routes.spans import cargo_of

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
                on_time = not problem.timed or is_on_time(problem, plan, evaluator, van, customer, route, place)
                hopeful = (
                    range(*places_in_time(problem, plan, evaluator, customer, route)) if problem.timed else [place]
                )
                assert place in hopeful or not on_time
                position = in_route(driving_cost(van, length) + surcharge, route, place)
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
            last = evaluate_new_route(plan, evaluator, customer, home, ONLY_TYPE) + surcharge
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
            problem.by_trips
            and van.welcome[[home, customer, *others]].all()
            and len(others) + 2 <= problem.width + (van.max_trips == 1)
        ):
            continue
        add_routes(problem, plan, home, [others], van_type)
        if plan.excess[0] or plan.late[0] or not evaluate_route(problem, plan, evaluator, 0, math.inf):
            continue
        stops = [home, *others, home]
        own_trips = [place for place, node in enumerate(stops) if node == home and plan.trips[0] < van.max_trips]
        for place, own_trip in [
            *((place, False) for place in range(1, len(stops))),
            *((place, True) for place in own_trips),
        ]:
            if own_trip:
                length, surcharge = (
                    round_trip(van, home, customer),
                    overload_penalty(van, state.penalties, cargo_of(problem, customer).peak),
                )
                day = problem.timed and day_with_trip(problem, plan, customer, 0, place)
            else:
                length, surcharge = (
                    detour(van, plan, customer, 0, place),
                    cargo_surcharge(problem, plan, evaluator, customer, 0, place),
                )
                begin = max(k for k in range(place) if stops[k] == home)
                day = problem.timed and day_with(problem, plan, customer, 0, begin, place)
            first = route_cost(van, plan.length[0] + length)
            second = first + surcharge + (cost_of_day(van, evaluator, day) if day else 0.0)
            draft_insertion(state.draft, plan, customer, Position(0.0, 0, place, own_trip, -1, SAME_TYPE))
            last = evaluate_trips(problem, evaluator, state.draft, math.inf)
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


def test_segments_join_in_any_order_to_what_driving_gives():
    rng, feasible = random.Random(1), 0
    for _ in range(300):
        stops = [(ready := rng.randint(0, 60), ready + rng.randint(0, 60), rng.randint(0, 5)) for _ in range(4)]
        a, b, c, d = (Times(service, ready + service, due) for ready, due, service in stops)
        whole = join(join(join(a, 3, b), 3, c), 3, d)
        assert whole == join(a, 3, join(b, 3, join(c, 3, d))) == join(join(a, 3, b), 3, join(c, 3, d))
        for start in (0, 15, 40):
            time, on_time = start - 3, True
            for ready, due, service in stops:
                on_time, time = on_time and time + 3 <= due, max(time + 3, ready) + service
            assert (end_of(whole, start), start <= whole.latest_start) == (time, on_time)
            feasible += on_time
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
    assert plan.times_until[0, :3].round().tolist() == [[0, 0, math.inf], [15, 15, 90], [40, 45, 10]]
    assert plan.times_from[0, 1:4].round().tolist() == [[60, 75, 20], [35, 75, 45], [0, 0, 100]]
    assert [detour(problem.only_van, plan, third, 0, place) for place in (1, 2, 3)] == [20, 0, 0]
    on_time = [
        is_on_time(problem, plan, bench.state.evaluator, problem.only_van, third, 0, place) for place in (1, 2, 3)
    ]
    assert on_time == [False, True, False]
