"""Random numbers from SplitMix64, the same on every machine."""

import hashlib

import numpy as np

from echelab.solvers.kernels.runtime.arrays import Ints, Reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)


class Rng(Record):
    state: int


def new_rng(seed: int) -> Rng:
    return Rng(state=int.from_bytes(hashlib.sha256(str(seed).encode()).digest()[:8], "little", signed=True))


@inlined
def scramble(value: int) -> int:
    """Spread every bit of `value` over the whole word. Unsigned, because only that may overflow."""
    word = np.uint64(value) + _GOLDEN
    word = (word ^ (word >> np.uint64(30))) * _MIX_1
    word = (word ^ (word >> np.uint64(27))) * _MIX_2
    return np.int64(word ^ (word >> np.uint64(31)))  # type: ignore[return-value]


@inlined
def uniform(rng: Rng) -> float:
    """A real strictly between 0 and 1."""
    rng.state = np.int64(np.uint64(np.int64(rng.state)) + _GOLDEN)  # type: ignore[assignment]
    return ((scramble(rng.state) & (2**52 - 1)) + 0.5) * 2.0**-52


@inlined
def below(rng: Rng, limit: int) -> int:
    """An integer from 0 to `limit` - 1."""
    return int(uniform(rng) * limit)


@kernel
def shuffle(rng: Rng, items: Ints, count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]


@kernel
def spin(rng: Rng, weights: Reals, first: int, end: int) -> int:
    """Roulette among the places from `first` to `end` - 1. Returns -1 if all their weights are 0."""
    total, chosen = 0.0, -1
    for place in range(first, end):
        total += weights[place]
        if weights[place] > 0 and uniform(rng) * total <= weights[place]:
            chosen = place
    return chosen
