"""Which operators are switched on, and what each has achieved."""

from echelab.solvers.kernels.runtime.arrays import Ints, Longs
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Record


class Tally(Record):
    enabled: Ints
    calls: Longs
    improvements: Longs
    used: int = 0  # a bit for each operator used in this iteration


@inlined
def use(tally: Tally, operator: int) -> bool:
    """Count a call, unless the operator is switched off."""
    if tally.enabled[operator]:
        tally.calls[operator] += 1
        tally.used |= 1 << operator
    return tally.enabled[operator] != 0


@inlined
def credit(tally: Tally, improved: bool) -> None:
    """End an iteration. Every operator that took part shares its success."""
    if improved:
        for operator in range(len(tally.calls)):
            tally.improvements[operator] += tally.used >> operator & 1
    tally.used = 0
