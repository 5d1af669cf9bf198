"""How the kernels hold limits."""

import math

from echelab.model.quantities import TOLERANCE
from echelab.solvers.kernels.runtime.compiler import inlined

SLACK = TOLERANCE / 2  # half, so that sums taken in another order still pass the checker
UNLIMITED = 2**30


def limit(value: float | None) -> float:
    return math.inf if value is None else value


@inlined
def excess(load: float, capacity: float) -> float:
    return load - capacity if load > capacity + SLACK else 0.0
