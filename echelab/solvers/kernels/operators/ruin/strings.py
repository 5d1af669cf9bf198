"""Remove adjacent strings of customers (Christiaens and Vanden Berghe 2020)."""

import math

import numpy as np

from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import close_gaps, take_out
from echelab.solvers.kernels.routes.pieces import Piece, string
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.routes.sketch import MOST_LISTED
from echelab.solvers.kernels.routes.view import View
from echelab.solvers.kernels.runtime.arrays import IntRows, Longs, ints
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel
from echelab.solvers.kernels.runtime.record import Record
from echelab.solvers.kernels.runtime.rng import Rng, below, uniform
from echelab.solvers.kernels.runtime.sorting import sort_by

_ARCS_A_ROUTE = 40  # the most that a sketch lists, beyond those between its strings


class Strings(Record):
    mean_removed: float
    longest: float
    split_rate: float  # the share of strings that keep a piece in their middle
    mean_growth: float  # of that piece: minus one over the logarithm of the chance that it grows by one more
    choices: int = 0
    cut_in: Longs  # by route: the last choice that had a string of it
    # Those that were chosen last.
    count: int = 0  # of pieces, of which a split string has two
    stops: int = 0  # in them
    scattered: bool = False  # whether their routes are too much for a sketch
    pieces: IntRows  # the route, the first place and the size of each


def new_strings(
    problem: Problem, mean_removed: float, longest: float, split_rate: float, split_growth: float
) -> Strings:
    return Strings(
        mean_removed=mean_removed,
        longest=longest,
        split_rate=split_rate,
        mean_growth=-1 / math.log(min(max(split_growth, 1e-300), 1 - 1e-12)),
        cut_in=np.zeros(problem.customers, np.int64),
        pieces=ints(max(2 * problem.neighbours.shape[1], problem.customers), 3),
    )


@kernel
def choose_strings(problem: Problem, plan: Plan, strings: Strings, rng: Rng, seed: int) -> None:
    """One from each of a few routes that pass near the customer `seed`."""
    longest = min(strings.longest, max(1.0, (problem.customers - plan.absent_count - plan.skipped) / max(1, plan.vans)))
    wanted = int(1 + uniform(rng) * max(0.0, 4 * strings.mean_removed / (1 + longest) - 1))
    strings.count, strings.stops, strings.choices, strings.scattered = 0, 0, strings.choices + 1, False
    for customer in problem.neighbours[seed]:
        route = plan.route_of[customer]
        if route >= 0 and strings.cut_in[route] != strings.choices:
            _choose(plan, strings, rng, customer, int(1 + uniform(rng) * min(plan.size[route], longest)))
            wanted, strings.cut_in[route] = wanted - 1, strings.choices
            if wanted == 0:
                break


@apart
def strings_from(problem: Problem, plan: Plan, strings: Strings, view: View) -> None:
    """Those that an added ruin's customers form."""
    for rank in range(view.count):
        view.keys[rank] = plan.route_of[view.removed[rank]] * (problem.width + 2) + plan.place_of[view.removed[rank]]
    sort_by(view.removed, view.keys, view.count)
    strings.count, strings.stops, arcs = 0, 0, 0
    for rank in range(view.count):
        route, place = plan.route_of[view.removed[rank]], plan.place_of[view.removed[rank]]
        if rank > 0 and view.keys[rank] == view.keys[rank - 1] + 1:
            strings.pieces[strings.count - 1, 2] += 1
            strings.stops, arcs = strings.stops + 1, arcs + 1
            continue
        if rank > 0 and strings.pieces[strings.count - 1, 0] == route:
            arcs += place - plan.place_of[view.removed[rank - 1]]
        else:
            arcs += _ARCS_A_ROUTE
        _note(strings, route, place, 1)
    strings.scattered = arcs > MOST_LISTED


@kernel
def remove_strings(problem: Problem, plan: Plan, strings: Strings) -> None:
    """Those that were chosen last."""
    for rank in range(strings.count):
        piece = piece_of(strings, rank)
        for place in range(piece.begin, piece.end):
            if plan.stops[piece.route, place] != home_of(plan, piece.route):
                take_out(plan, plan.stops[piece.route, place])
    close_gaps(problem, plan)


@inlined
def piece_of(strings: Strings, rank: int) -> Piece:
    return string(strings.pieces[rank, 0], strings.pieces[rank, 1], strings.pieces[rank, 2])


@inlined
def _choose(plan: Plan, strings: Strings, rng: Rng, customer: int, count: int) -> None:
    route, place = plan.route_of[customer], plan.place_of[customer]
    size, kept, kept_after = plan.size[route], 0, count
    if 1 < count < size and uniform(rng) < strings.split_rate:
        kept, kept_after = 1, 1 + below(rng, count - 1)
        kept += int(min(size - count - 1, -math.log(uniform(rng)) * strings.mean_growth))
    lowest, highest = max(1, place - count - kept + 1), min(place, size - count - kept + 1)
    first = lowest + below(rng, highest - lowest + 1)
    _note(strings, route, first, kept_after)
    if kept > 0:
        _note(strings, route, first + kept_after + kept, count - kept_after)


@inlined
def _note(strings: Strings, route: int, first: int, size: int) -> None:
    row = strings.pieces[strings.count]
    row[0], row[1], row[2] = route, first, size
    strings.count, strings.stops = strings.count + 1, strings.stops + size
