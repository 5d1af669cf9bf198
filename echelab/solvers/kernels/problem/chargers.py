"""The stations as one type of vehicle finds them. Charge is counted in the distance that it lasts."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from echelab.model.charging import power_at, steps_of
from echelab.model.fleets import Battery, Fleet
from echelab.model.nodes import Home, Station
from echelab.solvers.kernels.problem.limits import UNLIMITED, limit
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Constant


class Chargers(Constant):
    """Stations that charge alike are of one kind."""

    metered: bool  # whether amounts, powers, prices, plugs or a break at a station can change a route
    partial: bool
    range: float  # without the slack that `VehicleType.reach` has
    consumption: float
    least_pace: float
    least_price: float
    base_price: float  # of all energy. It is part of the cost of driving, and the other prices are on top of it.
    limited: bool  # whether routes must book plugs
    # By node.
    kind: Ints
    plugs: Ints  # 0 where none need be booked
    home_price: Reals
    lowest_price: Reals  # at that home, or at any station
    # By kind.
    price: Reals
    steps: Ints
    until: RealRows  # by step, from an empty battery on: it holds until a full one would last only this much farther
    pace: RealRows  # by step: time per distance regained
    no_worse: IntRows  # than each other kind, in price and at every level


def encode_chargers(
    fleet: Fleet, homes: Mapping[int, Home], stations: Sequence[Station], first_station: int, timed: bool
) -> Chargers:
    """`homes` are those where the type may be based, by node."""
    battery, sellers = fleet.battery or Battery(consumption=0), list[Home | Station]([*homes.values(), *stations])
    base = min((seller.cost_per_energy for seller in sellers), default=0.0)
    home_price = reals(first_station)
    home_price[list(homes)] = [(home.cost_per_energy - base) * battery.consumption for home in homes.values()]
    terms = [(station.power if timed else None, station.cost_per_energy - base) for station in stations]
    kinds = {each: kind for kind, each in enumerate(dict.fromkeys(terms))}
    powers = [battery.power, *(power for power, _ in kinds)]
    shares = np.array(sorted({share for each in powers for share, _ in steps_of(each)}) if fleet.range else [1.0])
    slowest = np.array([[1 / power_at(power, share) for share in shares] for power in powers])
    paces = np.maximum(np.maximum(slowest[1:], slowest[0]), battery.time_per_energy) * battery.consumption * timed
    price = np.array([price * battery.consumption for _, price in kinds], float)
    steps, until, pace = ints(len(kinds)), reals(len(kinds), len(shares)), reals(len(kinds), len(shares))
    for each, row in enumerate(paces):
        ends = np.flatnonzero(np.diff(row, append=math.inf))
        steps[each], pace[each, : len(ends)] = len(ends), row[ends]
        until[each, : len(ends)] = (1 - shares[ends]) * (fleet.range or 0.0) / (1 - battery.reserve)
    terms_by_kind = np.column_stack([paces, price])
    kind = np.array([0] * first_station + [kinds[each] for each in terms], int)
    plugs = ints(len(kind))
    plugs[first_station:] = [min(each.plugs or 0, UNLIMITED) for each in stations] * paces.any(axis=1)[
        kind[first_station:]
    ]
    takes_time = paces.any() and (battery.partial or any(powers))
    return Chargers(
        metered=bool(price.any() or home_price.any() or takes_time or plugs.any() or (stations and fleet.break_after)),
        base_price=base * battery.consumption,
        limited=bool(plugs.any()),
        plugs=plugs,
        home_price=home_price,
        lowest_price=np.minimum(home_price, price.min(initial=math.inf)),
        partial=battery.partial,
        range=limit(fleet.range),
        consumption=battery.consumption,
        least_pace=paces.min() if stations else 0.0,
        least_price=price.min() if stations else 0.0,
        kind=kind,
        price=price,
        steps=steps,
        until=until,
        pace=pace,
        no_worse=np.array([(each <= terms_by_kind).all(axis=1) for each in terms_by_kind]).reshape(2 * [len(kinds)]),
    )


@inlined
def stocks_up(chargers: Chargers, home: int) -> bool:
    """Whether some station is cheaper than this home, so that it may pay to charge more than the route needs."""
    return chargers.lowest_price[home] < chargers.home_price[home]
