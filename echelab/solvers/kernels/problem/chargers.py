"""The stations as one type of vehicle finds them. Charge is counted in the distance that it lasts."""

import math
from collections.abc import Sequence

import numpy as np

from echelab.model.charging import power_at, steps_of
from echelab.model.fleets import Battery, Fleet
from echelab.model.nodes import Station
from echelab.solvers.kernels.problem.limits import limit
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.record import Constant


class Chargers(Constant):
    """Stations that charge alike are of one kind."""

    metered: bool  # whether amounts, powers or prices can change a route
    partial: bool
    range: float  # without the slack that `VehicleType.reach` has
    consumption: float
    least_pace: float
    least_price: float
    kind: Ints  # by node
    # By kind.
    price: Reals
    steps: Ints
    until: RealRows  # by step, from an empty battery on: it holds until a full one would last only this much farther
    pace: RealRows  # by step: time per distance regained
    no_worse: IntRows  # than each other kind, in price and at every level


def encode_chargers(fleet: Fleet, stations: Sequence[Station], first_station: int, timed: bool) -> Chargers:
    battery = fleet.battery or Battery()
    terms = [(station.power if timed else None, station.cost_per_energy) for station in stations]
    kinds = {each: kind for kind, each in enumerate(dict.fromkeys(terms))}
    powers = [battery.power, *(power for power, _ in kinds)]
    shares = np.array(sorted({share for each in powers for share, _ in steps_of(each)}) if fleet.range else [1.0])
    slowest = np.array([[1 / power_at(power, share) for share in shares] for power in powers])
    paces = np.maximum(np.maximum(slowest[1:], slowest[0]), battery.time_per_energy) * battery.consumption * timed
    price = np.array([price * battery.consumption for _, price in kinds])
    steps, until, pace = ints(len(kinds)), reals(len(kinds), len(shares)), reals(len(kinds), len(shares))
    for kind, row in enumerate(paces):
        ends = np.flatnonzero(np.diff(row, append=math.inf))
        steps[kind], pace[kind, : len(ends)] = len(ends), row[ends]
        until[kind, : len(ends)] = (1 - shares[ends]) * (fleet.range or 0.0)
    terms_by_kind = np.column_stack([paces, price])
    return Chargers(
        metered=bool(price.any() or (paces.any() and (battery.partial or any(powers)))),
        partial=battery.partial,
        range=limit(fleet.range),
        consumption=battery.consumption,
        least_pace=paces.min() if stations else 0.0,
        least_price=price.min() if stations else 0.0,
        kind=np.array([0] * first_station + [kinds[each] for each in terms]),
        price=price,
        steps=steps,
        until=until,
        pace=pace,
        no_worse=np.array([(each <= terms_by_kind).all(axis=1) for each in terms_by_kind]).reshape(2 * [len(kinds)]),
    )
