"""A square matrix that is an array inside, and a tuple of tuples to those who ask."""

import functools
import json
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
import pydantic_core
from numpy.typing import NDArray
from pydantic import Field, PlainSerializer, SerializationInfo, ValidatorFunctionWrapHandler, WrapValidator

from echelab._base.errors import InputError

Array = NDArray[np.float64]
Row = tuple[float | None, ...]
LARGEST = 1e15
MOST_ROWS = 20_000
_SMALL = 500  # nodes
WITHOUT_MATRICES = "without matrices"
"""A context in which a dump has `None` for each."""


def square(nodes: int) -> tuple[int, int]:
    """The shape of a matrix. Whoever is about to allocate one asks here."""
    if nodes > MOST_ROWS:
        raise InputError(f"there are {nodes:,} nodes, and with a matrix or on roads the limit is {MOST_ROWS:,}")
    return nodes, nodes


class Matrix(tuple[Row, ...]):
    """A large one's row becomes a tuple when it is first asked for. `None` there is infinity in the array: no road."""

    array: Array
    _rows: dict[int, Row]

    def __new__(cls, array: Array) -> Self:
        array.setflags(write=False)
        rows = {place: tuple(_listed(row)) for place, row in enumerate(array)} if len(array) <= _SMALL else {}
        matrix = super().__new__(cls, rows.values() or array)  # for code in C, which looks past the methods
        matrix.array, matrix._rows = array, rows
        return matrix

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self[row] for row in range(len(self))[index])
        if (row := range(len(self))[index]) not in self._rows:
            self._rows[row] = tuple(_listed(self.array[row]))
        return self._rows[row]

    def __iter__(self) -> Iterator[Row]:
        return map(self.__getitem__, range(len(self)))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Matrix):
            return other is self or np.array_equal(self.array, other.array)
        return isinstance(other, tuple) and self[:] == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self[:])

    def __repr__(self) -> str:
        return repr(self[:])

    def __reduce__(self) -> tuple[Any, ...]:
        return Matrix, (self.array,)

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self[:] if np.isinf(self.array).any() else self.array, dtype)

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


def _as_on_a_tuple(name: str) -> Any:
    return lambda matrix, *arguments: getattr(matrix[:], name)(
        *(tuple(a) if type(a) is Matrix else a for a in arguments)
    )


for _name in (
    "__contains__",
    "__add__",
    "__mul__",
    "__rmul__",
    "__lt__",
    "__le__",
    "__gt__",
    "__ge__",
    "count",
    "index",
):
    setattr(Matrix, _name, _as_on_a_tuple(_name))
Matrix.__radd__ = lambda matrix, other: other + matrix[:]  # type: ignore[attr-defined]
Matrix.__reversed__ = lambda matrix: reversed(matrix[:])  # type: ignore[method-assign]


def sound_row(row: Any, size: int) -> "Array | None":
    """`None` unless it is a list of that many usable numbers and nulls."""
    try:
        numbers = np.array(row, float) if isinstance(row, list | tuple) else None
    except (TypeError, ValueError, OverflowError):
        return None
    if numbers is None or numbers.shape != (size,):
        return None
    if (odd := ~((numbers >= 0) & (numbers <= LARGEST))).any():
        if odd.sum() != row.count(None):
            return None
        numbers[odd] = math.inf
    return numbers


def _listed(row: Array) -> list[float | None]:
    return [None if each == math.inf else each for each in row.tolist()] if np.isinf(row).any() else row.tolist()


def _validated(given: Any, by_entry: ValidatorFunctionWrapHandler) -> Any:
    """One that is not square stays a tuple, for the instance to refuse with the names of its nodes."""
    if isinstance(given, Matrix):
        return given
    if isinstance(given, list | tuple) and (matrix := _square(given)) is not None:
        return matrix
    rows = by_entry(given)
    return rows if (matrix := _square(rows)) is None else matrix


def _square(rows: Sequence[Any]) -> Matrix | None:
    if any(not isinstance(row, list | tuple) or len(row) != len(rows) for row in rows):
        return None
    array = np.empty(square(len(rows)))
    for place, row in enumerate(rows):
        if (numbers := sound_row(row, len(rows))) is None:
            return None
        array[place] = numbers
    return Matrix(array)


def _dumped(matrix: Matrix, info: SerializationInfo) -> Any:
    return None if info.context == WITHOUT_MATRICES else tuple(map(tuple, matrix.to_lists()))


_Entries = tuple[tuple[Annotated[float, Field(ge=0, le=LARGEST)] | None, ...], ...]
if TYPE_CHECKING:
    MatrixField = Matrix
else:
    MatrixField = Annotated[_Entries, WrapValidator(_validated), PlainSerializer(_dumped)]
