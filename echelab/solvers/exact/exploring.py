"""The work on one node: bound it, cut, narrow its routes down, and at last settle it or divide it."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from echelab.solvers.exact.branching import Candidate, branched_edges, fleet_candidates, route_candidates
from echelab.solvers.exact.common import OutOfBudget, cost_unit, is_too_coarse
from echelab.solvers.exact.cutting import add_arc_cuts, add_subset_rows, forbid_used_cycles
from echelab.solvers.exact.generation import KEPT_ROUTES, Generation
from echelab.solvers.exact.master import Master
from echelab.solvers.exact.node import Node, Shared, Unsettled
from echelab.solvers.exact.parities import BITS
from echelab.solvers.exact.routes import Routes
from echelab.solvers.exact.rows import Prices
from echelab.solvers.exact.subset_cuts import subset_row
from echelab.solvers.search import clock_of

_SLOW_GAIN, _SLOW_ROUNDS = 0.03, 2  # of the gap: after so many rounds with less, cutting ends
_WIDEST_GAP = 0.03  # of the bound, as far as those rounds are concerned
_HARD_EFFORT = 40_000_000  # of exact pricing for one origin, at which no more subset rows are added
_NARROWER, _NARROW_FROM = 0.85, 0.1  # of the last gap at which ways were fixed; of the cutoff
_NARROWING_EFFORT = 1_000_000_000
_CLEARLY_FRACTIONAL = 0.1  # a number of vehicles that is, is branched on before any subset row
_MOST_POOLED = 300_000
_MOST_INTEGER_NODES = 500
_FINALISTS, _FINAL_ROUNDS = 3, 4


def explore(shared: Shared, node: Node) -> Generator[None, None, list[Node]]:
    """It pauses after each round, when another node may have become the lowest. Returns the children."""
    generation, params, progress = Generation(shared, node), shared.params, _Progress(shared)
    while _solve(shared, generation):
        master, point = generation.master, generation.master.point()
        master.remove_idle_cuts()
        if not shared.shallow and _narrow(shared, generation):
            generation, progress = Generation(shared, node), _Progress(shared)
            continue
        if node.pool is not None and len(node.pool) <= shared.most_integer and _settle(shared, node, master, node.pool):
            break
        yield
        candidates = fleet_candidates(shared.supply, point, params.strong_candidates)
        if any(each.fraction > _CLEARLY_FRACTIONAL for each in candidates):
            return _children(shared, generation, candidates)
        if shared.shallow:
            raise Unsettled
        if progress.goes_on(generation.value) and _takes_subset_rows(shared, generation):
            cut = add_subset_rows(shared, master, point, limited=node.pool is None)
            if add_arc_cuts(shared, master, point) | forbid_used_cycles(shared, generation, point) | cut:
                continue
        if candidates := candidates + route_candidates(point, params.strong_candidates):
            return _children(shared, generation, candidates)
        if not forbid_used_cycles(shared, generation, point, at_any_cost=True):
            raise Unsettled
    return []


class _Progress:
    """Tells when rounds of cuts have stopped paying."""

    def __init__(self, shared: Shared) -> None:
        self._shared, self._value, self._slow = shared, -math.inf, 0

    def goes_on(self, value: float) -> bool:
        gap = min(self._shared.cutoff - value, _WIDEST_GAP * value)
        self._slow += value - self._value <= _SLOW_GAIN * gap
        self._value = max(value, self._value)
        return self._slow < _SLOW_ROUNDS


def _solve(shared: Shared, generation: Generation) -> bool:
    """With the cuts on arcs, and to a bound. Says whether the node may hold a better solution."""
    master, progress = generation.master, _Progress(shared)
    while generation.run(exactly=False):
        point = master.point()
        if progress.goes_on(generation.value):
            master.remove_idle_cuts()
            if add_arc_cuts(shared, master, point) | forbid_used_cycles(shared, generation, point):
                continue
        if not generation.run(exactly=True):
            return False
        cutoff = shared.cutoff
        if not shared.offer(master.point()) or shared.cutoff == cutoff:
            return True
    return False


def _takes_subset_rows(shared: Shared, generation: Generation) -> bool:
    easy = not (
        shared.pricing.pulsing
        or generation.node.too_hard
        or generation.effort > _HARD_EFFORT * len(generation.node.ways)
    )
    return shared.params.subset_row_cuts and (easy or generation.node.pool is not None)


def _narrow(shared: Shared, generation: Generation) -> bool:
    """Drop what costs more than the gap. Says whether the node has just got a pool, and so needs a new master."""
    node, master, prices, params = generation.node, generation.master, generation.prices, shared.params
    gap = shared.cutoff - generation.bound
    master.remove_routes(prices.reduced_costs(master.routes) >= gap)
    if node.pool is not None:
        node.pool = node.pool[prices.reduced_costs(node.pool) < gap]
        return False
    edges = branched_edges(master.rows)
    room = _MOST_POOLED * (params.enumeration and gap < shared.widest_gap and len(edges) <= BITS)
    if gap > min(_NARROWER * node.narrowed_at, _NARROW_FROM * shared.cutoff) or not (params.fixing or room):
        return False
    ways, node.pool = shared.pricing.narrow(prices, node.ways, gap, _NARROWING_EFFORT, room, edges)
    node.narrowed_at = gap
    if params.fixing:
        shared.search.count("fixing ways", sum(map(np.sum, ways.values())) < sum(map(np.sum, node.ways.values())))
        node.ways = ways
    if room:
        shared.search.count("enumeration", node.pool is not None)
    if node.pool is None:
        shared.widest_gap = _NARROWER * gap if room else shared.widest_gap
        return False
    node.rows = [subset_row(row.subset, None) if row.subset else row for row in master.rows]
    node.routes, node.ways = _cheapest(node.pool, prices), {}
    return True


def _settle(shared: Shared, node: Node, relaxed: Master, pool: Routes) -> bool:
    """By an integer program over the pool, with all the node's rows. Says whether that was enough."""
    unit, clock = cost_unit(shared.cutoff), clock_of(shared.search)
    master = Master(shared.supply, unit, 0.0, relaxed.rows, pool, integer=True)
    program = master.program
    program.set(objective_bound=shared.cutoff / unit, mip_max_nodes=_MOST_INTEGER_NODES)
    value = program.solve(clock.seconds_left)
    while value is not None and master.add_rows(shared.supply.broken_rows(program.values)):
        value = program.solve(clock.seconds_left)
    if value is not None:
        shared.offer(master.point())
    if is_too_coarse(unit, shared.cutoff):
        return _settle(shared, node, relaxed, pool)
    if program.is_infeasible or (program.is_optimal and value is not None and value * unit >= shared.cutoff):
        shared.search.count("integer program", True)
        return True
    if clock.seconds_left() <= 0:
        raise OutOfBudget
    shared.search.count("integer program", False)
    shared.most_integer = len(pool) // 2
    return False


def _children(shared: Shared, generation: Generation, candidates: list[Candidate]) -> list[Node]:
    node, master = generation.node, generation.master
    node.rows = list(master.rows)
    chosen = _strongest(shared, generation, candidates)
    node.routes = _cheapest(master.routes, generation.prices)
    below, above = chosen.branches()
    return [node.child([below], set(chosen.idle if below.upper == 0 else ())), node.child([above], set())]


def _strongest(shared: Shared, generation: Generation, candidates: list[Candidate]) -> Candidate:
    """The one whose children raise the master most: with the routes at hand, and the best few with some pricing."""
    master, value, first = generation.master, generation.value, len(generation.master.rows)
    if len(candidates) == 1:
        return candidates[0]
    master.add_rows(replace(each.row, lower=0.0) for each in candidates)

    def score(place: int, rounds: int) -> float:
        gains = []
        for branch in candidates[place].branches():
            master.limit(first + place, max(0.0, branch.lower), branch.upper)
            gains.append(max(min(generation.estimate(rounds), shared.cutoff) - value, 1e-6 * master.unit))
        master.limit(first + place, 0.0, math.inf)
        return math.prod(gains)

    finalists = sorted(range(len(candidates)), key=lambda place: -score(place, 0))[:_FINALISTS]
    return candidates[max(finalists, key=lambda place: score(place, _FINAL_ROUNDS))]


def _cheapest(routes: Routes, prices: Prices) -> Routes:
    return routes[np.argsort(prices.reduced_costs(routes), kind="stable")[:KEPT_ROUTES]]
