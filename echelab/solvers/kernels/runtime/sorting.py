"""Sorting without allocating."""

from echelab.solvers.kernels.runtime.arrays import Ints, Reals, SingleRows
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.lanes import WIDTH, count_lower, lanes_at, put_lanes, spread, tagged

KEYS, _ITEMS = range(2)
_LAST = 1e38


@kernel
def sort_by(items: Ints, keys: Reals, count: int) -> None:
    """Sort the first `count` items by rising key, where `keys` lines up with `items`. Shell sort, in place."""
    gap = 1
    while gap * 9 < count:
        gap = 3 * gap + 1
    while gap > 0:
        for end in range(gap, count):
            item, key, place = items[end], keys[end], end
            while place >= gap and keys[place - gap] > key:
                items[place], keys[place] = items[place - gap], keys[place - gap]
                place -= gap
            items[place], keys[place] = item, key
        gap //= 3


@inlined
def sort_few(items: Ints, scratch: SingleRows, count: int) -> None:
    """By the first four digits of the keys in the row `KEYS`, with no branch that is hard to predict."""
    put_lanes(scratch, KEYS, count, spread(_LAST))
    blocks = count // WIDTH + 1
    for block in range(blocks):
        put_lanes(scratch, KEYS, block * WIDTH, tagged(lanes_at(scratch, KEYS, block * WIDTH), block * WIDTH))
    for place in range(count):
        scratch[_ITEMS, place] = items[place]
    for place in range(count):
        key, rank = spread(scratch[KEYS, place]), 0
        for block in range(blocks):
            rank += count_lower(lanes_at(scratch, KEYS, block * WIDTH), key)
        items[rank] = int(scratch[_ITEMS, place])
