"""Put an arc's detours in the order in which the labeller for metered charging wants them."""

import math

from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.charging.labeller import COST, DURATION, FROM_LAST, LINK, NEXT, TO_FIRST, WAY
from echelab.solvers.kernels.runtime.arrays import RealRows
from echelab.solvers.kernels.runtime.compiler import apart, inlined

_MANY = 10
# Each picks the best detour that is not yet picked: by a column, or by cost or time for this share of a battery.
_PICKS = (
    (TO_FIRST, 0.0),
    (FROM_LAST, 0.0),
    (WAY, 0.0),
    (DURATION, 0.5),
    (COST, 0.6),
    (COST, 0.3),
    (COST, 0.1),
    (COST, 0.3),
)


@apart
def keep_likeliest(vehicle: VehicleType, table: RealRows, begin: int, end: int) -> int:
    """Where stations differ in many ways, few beat each other. Returns the new end."""
    if end - begin <= _MANY:
        return end
    for column, share in _PICKS:
        chosen, lowest = begin, math.inf
        for row in range(begin, end):
            score = _score(vehicle, table, row, column, share)
            if score < lowest:
                chosen, lowest = row, score
        _swap(table, begin, chosen)
        begin += 1
    return begin


@inlined
def _score(vehicle: VehicleType, table: RealRows, row: int, column: int, share: float) -> float:
    chargers, link = vehicle.chargers, int(table[row, LINK])
    kind, amount = chargers.kind[vehicle.links.last[link]], share * min(vehicle.reach, 1e15)
    time = table[row, DURATION] + amount * chargers.pace[kind, 0]
    if column == COST:
        return table[row, COST] + amount * chargers.price[kind] + vehicle.cost_per_time * time
    return time if column == DURATION else table[row, column]


@apart
def sort_by_length(table: RealRows, begin: int, end: int) -> None:
    """Also fill the column `NEXT`."""
    for row in range(begin + 1, end):
        while row > begin and table[row - 1, WAY] > table[row, WAY]:
            _swap(table, row - 1, row)
            row -= 1
    last = begin
    for row in range(begin, end):
        table[row, NEXT], beaten = end, False
        for other in range(begin, row):
            nearer = table[other, TO_FIRST] <= table[row, TO_FIRST]
            beaten |= nearer and table[other, FROM_LAST] <= table[row, FROM_LAST]
        if not beaten and row > begin:
            table[last, NEXT], last = row, row


@inlined
def _swap(table: RealRows, one: int, other: int) -> None:
    for column in range(table.shape[1]):
        table[one, column], table[other, column] = table[other, column], table[one, column]
