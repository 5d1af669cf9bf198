"""A square matrix of distances or durations."""

import functools
import json
import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Self

import numpy as np
import pydantic_core
from numpy.typing import NDArray
from pydantic import InstanceOf, PlainSerializer, WithJsonSchema

from echelab._base.errors import InputError

Array = NDArray[np.float64]
LARGEST = 1e15
MOST_ROWS = 20_000


def square(nodes: int) -> tuple[int, int]:
    """The shape of a matrix. Whoever is about to allocate one asks here."""
    if nodes > MOST_ROWS:
        raise InputError(f"there are {nodes:,} nodes, and with a matrix or on roads the limit is {MOST_ROWS:,}")
    return nodes, nodes


class Matrix:
    """`matrix[start][end]` is an entry of a read-only array, in which infinity means that there is no road."""

    def __init__(self, array: Array) -> None:
        array.setflags(write=False)
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, row: int) -> Array:
        return self.array[row]

    def __eq__(self, other: object) -> bool:
        return other is self or (isinstance(other, Matrix) and np.array_equal(self.array, other.array))

    def __hash__(self) -> int:
        return hash(self.array[:1].tobytes())

    def __deepcopy__(self, _: object) -> Self:
        return self

    @functools.cached_property
    def is_symmetric(self) -> bool:
        return np.array_equal(self.array, self.array.T)

    @functools.cached_property
    def lacks_roads(self) -> bool:
        return bool(np.isinf(self.array).sum() > np.isinf(self.array.diagonal()).sum())

    def part(self, rows: Sequence[int]) -> "Matrix":
        """Between these nodes, in this order."""
        return self if list(rows) == list(range(len(self))) else Matrix(self.array[np.ix_(rows, rows)])

    def to_lists(self) -> list[list[float | None]]:
        return [_listed(row) for row in self.array]

    def json_rows(self) -> Iterator[str]:
        """As `json.dumps` writes them with no spaces. Pydantic is far quicker, and differs only in exponents."""
        for row in self.array:
            if ((row > 0) & (row < 1e-4)).any():
                yield json.dumps(_listed(row), separators=(",", ":"))
            else:
                yield pydantic_core.to_json(row.tolist(), inf_nan_mode="null").decode()


def _listed(row: Array) -> list[float | None]:
    return [None if each == math.inf else each for each in row.tolist()] if np.isinf(row).any() else row.tolist()


MatrixField = Annotated[InstanceOf[Matrix], PlainSerializer(Matrix.to_lists, when_used="json"), WithJsonSchema({})]
