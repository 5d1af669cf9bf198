"""How a route counts in subset-row cuts: once for every second visit to a cut's customers.

A bit for each cut says whether the visits so far are odd. It is cleared at any customer outside the cut's memory.
"""

import numpy as np

from echelab.solvers.kernels.runtime.arrays import LongRows, Reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Record

WORDS, BITS = 4, 62  # to a word, so that none is ever negative
MOST_SUBSET_ROWS = WORDS * BITS
_DE_BRUIJN = 0x03F79D71B4CB0A89  # each power of two times this has other leading bits
_PLACES = np.argsort([(_DE_BRUIJN << place) >> 58 & 63 for place in range(64)])


class Parities(Record):
    words: int  # that are in use
    # By node, a bit for each cut.
    member: LongRows
    kept: LongRows
    penalty: Reals  # by cut: what its dual adds to the reduced cost


@inlined
def lowest_bit(bits: int) -> int:
    return _PLACES[(bits & -bits) * _DE_BRUIJN >> 58 & 63]


@inlined
def penalty_of(parities: Parities, word: int, bits: int) -> float:
    total = 0.0
    while bits != 0:
        total += parities.penalty[word * BITS + lowest_bit(bits)]
        bits &= bits - 1
    return total
