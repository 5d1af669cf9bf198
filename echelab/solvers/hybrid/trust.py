"""Pay for times only where they bind: an iteration leaves them out until its end, if that has lately gone well."""

from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Record
from echelab.solvers.kernels.runtime.rng import Rng, uniform

_PATIENCE = 0.2  # the share of misses up to which times are left out
_PROBING = 0.01  # the share of iterations that do the opposite
_MEMORY = 100  # outcomes


class Trust(Record):
    misses: float = 0.0  # the share of promising plans that have turned out late
    told: int = 0


@inlined
def leaves_out_times(trust: Trust, rng: Rng) -> bool:
    return uniform(rng) < (1 - _PROBING if trust.misses <= _PATIENCE else _PROBING)


@inlined
def tell(trust: Trust, late: bool) -> None:
    trust.told = min(trust.told + 1, _MEMORY)
    trust.misses += (late - trust.misses) / trust.told
