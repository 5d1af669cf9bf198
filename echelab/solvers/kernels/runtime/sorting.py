"""Sorting without allocating."""

from echelab.solvers.kernels.runtime.arrays import Ints, Reals
from echelab.solvers.kernels.runtime.compiler import kernel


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
