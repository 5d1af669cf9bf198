"""Calls: a route's stops at stations, as rows in the order of driving."""

from echelab.solvers.kernels.runtime.arrays import RealRows
from echelab.solvers.kernels.runtime.compiler import inlined

# The place that it leads to, its station, the distance regained, whether the break is there, and the charging time.
PLACE, STATION, AMOUNT, RESTS, TAKES = range(5)
# Charging starts no sooner than this after the van's departure, and no sooner than this time.
SINCE_DEPARTURE, NOT_BEFORE, CALL_COLUMNS = range(5, 8)


@inlined
def start_of(calls: RealRows, call: int, departure: float) -> float:
    return float(max(departure + calls[call, SINCE_DEPARTURE], calls[call, NOT_BEFORE]))
