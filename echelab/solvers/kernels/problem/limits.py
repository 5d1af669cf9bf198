"""How the kernels hold limits."""

import math

from echelab.model.quantities import TOLERANCE

SLACK = TOLERANCE / 2  # half, so that sums taken in another order still pass the checker
UNLIMITED = 2**30


def limit(value: float | None) -> float:
    return math.inf if value is None else value
