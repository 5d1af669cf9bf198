"""Cuts that tie what vans do to the origins that are open, and to the trucks that reach a group of satellites."""

import math
from collections.abc import Iterator

import numpy as np

from echelab.solvers.exact.cuts import VIOLATION, grow_chains, vans_for
from echelab.solvers.exact.master import Point
from echelab.solvers.exact.rows import Row, one_at
from echelab.solvers.exact.supply_model import SupplyModel
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.runtime.arrays import Reals

_OPENING_CUTS, _CALLING_CUTS, _REMAINDER_CUTS = 40, 40, 5  # in a round
_TIGHT_GROUPS, _CUTS_PER_GROUP = 4, 3
_MOST_TRUCKS = 50  # beyond these, one more truck hardly changes the vans


def opening_cuts(supply: SupplyModel, point: Point) -> Iterator[Row]:
    """An origin serves a customer only so far as it is open."""
    excess = point.served[supply.decided, 1:] - point.supply[supply.opened[supply.decided], None]
    for worst in _worst(excess.ravel(), _OPENING_CUTS):
        origin, customer = int(supply.decided[worst // excess.shape[1]]), 1 + worst % excess.shape[1]
        visits, opened = one_at(customer, excess.shape[1] + 1), supply.weights((supply.opened[origin], -1.0))
        yield Row(("opening", origin, customer), upper=0.0, visits=visits, origins=[origin], supply=opened, is_cut=True)


def satellite_cuts(supply: SupplyModel, point: Point) -> Iterator[Row]:
    if supply.has_trucks and supply.room > 0:
        trucks, served = supply.trucks_by_group(point.supply), np.einsum("go,on->gn", supply.groups, point.served)
        yield from _calling_cuts(supply, trucks, served)
        yield from _remainder_cuts(supply, trucks, served)
        if supply.total < _MOST_TRUCKS * supply.room:
            yield from _outside_van_cuts(supply, point, trucks)


def _calling_cuts(supply: SupplyModel, trucks: Reals, served: np.ndarray) -> Iterator[Row]:
    """A group serves a customer only so far as some truck reaches it."""
    excess = (served - trucks[:, None]) * (supply.network.origins[0].graph.demand > 2 * SLACK)
    groups = excess.round(6).argmax(axis=0)
    for customer in _worst(excess.max(axis=0), _CALLING_CUTS):
        yield _over(supply, int(groups[customer]), ("calling", customer), one_at(customer, len(groups)), 1.0, 0.0)


def _remainder_cuts(supply: SupplyModel, trucks: Reals, served: np.ndarray) -> Iterator[Row]:
    """Some customers need k trucks, the last for a remainder. With each truck less, others must ship that remainder.

    These are the residual capacity cuts of Magnanti, Mirchandani and Vachani (1993).
    """
    demand = supply.network.origins[0].graph.demand / supply.load_unit
    for chosen in (served > (trucks - np.floor(trucks + 1e-6))[:, None] + 1e-6, np.ones(served.shape, bool)):
        loads = (chosen * demand).sum(axis=1)
        needed = np.ceil(loads / supply.room - 1e-6)
        remainder = np.minimum(supply.room, loads - supply.room * (needed - 1))
        upper = loads - remainder * needed
        excess = ((chosen * demand * served).sum(axis=1) - remainder * trucks - upper) * (needed > 1)
        for group in _worst(excess, _REMAINDER_CUTS):
            key = ("remainder", chosen[group].tobytes())
            yield _over(supply, group, key, demand * chosen[group], remainder[group], upper[group])


def _outside_van_cuts(supply: SupplyModel, point: Point, trucks: Reals) -> Iterator[Row]:
    """What the trucks to a group cannot bring to some customers takes whole vans from other satellites.

    These are the satellite supply inequalities of Marques et al. (2020).
    """
    graph, shipped = supply.network.origins[0].graph, point.supply[supply.loads]
    loads, room = supply.groups @ shipped, supply.room * supply.load_unit + 2 * SLACK
    tight: dict[bytes, int] = {}
    for group in np.argsort((supply.room * trucks - loads).round(6), kind="stable").tolist():
        if len(tight) < _TIGHT_GROUPS and loads[group] > VIOLATION and supply.room * trucks[group] < supply.total:
            tight.setdefault((supply.groups[group] & (shipped > 0)).tobytes(), group)
    for group in tight.values():
        outside, fewer = np.flatnonzero(~supply.groups[group]), math.floor(trucks[group] + 1e-6)
        chains = grow_chains(graph, point.edges[outside].sum(axis=0))
        with_fewer, with_more = (vans_for(graph, chains.load - room * count) for count in (fewer, fewer + 1))
        needed = with_fewer + (trucks[group] - fewer) * (with_more - with_fewer)
        for members, chain, end in chains.most_violated(needed - chains.entering, _CUTS_PER_GROUP):
            load = chains.load[chain, end]
            level, slope = _line_under(vans_for(graph, load - room * np.arange(load // room + 2)), trucks[group])
            if level - slope * trucks[group] > chains.entering[chain, end] + VIOLATION:
                yield Row(
                    ("outside vans", group, members, level),
                    lower=level,
                    visits=np.isin(np.arange(len(graph.demand)), members).astype(float),
                    inside=members,
                    per_edge=-1.0,
                    origins=outside.tolist(),
                    supply=supply.weights((supply.trucks[supply.reach[group]], slope)),
                    is_cut=True,
                )


def _line_under(vans: Reals, trucks: float) -> tuple[float, float]:
    """Of the lines `level - slope × k` that are nowhere above `vans[k]`, the highest at `trucks`. The last is 0."""
    counts = np.arange(len(vans))
    slopes = np.unique(np.concatenate([(vans[k] - vans[k + 1 :]) / counts[1 : len(vans) - k] for k in counts[:-1]]))
    levels = (vans + slopes[:, None] * counts).min(axis=1)
    best = np.argmax(levels - slopes * trucks)
    return float(levels[best]), float(slopes[best])


def _over(
    supply: SupplyModel, group: int, key: tuple[str, object], visits: Reals, per_truck: float, upper: float
) -> Row:
    """The group's visits are at most `upper` and so much for each truck."""
    origins, trucks = np.flatnonzero(supply.groups[group]).tolist(), supply.trucks[supply.reach[group]]
    weights = supply.weights((trucks, -per_truck))
    return Row((*key, group), upper=upper, visits=visits, origins=origins, supply=weights, is_cut=True)


def _worst(excess: Reals, most: int) -> list[int]:
    return [place for place in np.argsort(-excess.round(6), kind="stable")[:most].tolist() if excess[place] > VIOLATION]
