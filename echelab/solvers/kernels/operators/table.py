"""A search's operators, row by row: its own, and then those that a user has added. The rows are those of its tally."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from echelab._base.errors import Faulty
from echelab.solvers.kernels.routes import view as views
from echelab.solvers.kernels.routes.view import View
from echelab.solvers.kernels.runtime.addresses import address_of, exception_in_words
from echelab.solvers.kernels.runtime.arrays import Longs, RealRows, Reals, longs, reals
from echelab.solvers.kernels.runtime.record import Record

MOST_ADDED = 32  # a tally has 64 bits
_FAULTS = {
    views.NO_CUSTOMER: "named the customer {}, who does not exist",
    views.NO_SUCH_ROUTE: "named the route {}, which does not exist",
    views.NO_PLACE: "named the place {}, which its route does not have",
    views.NO_RANK: "asked for the neighbour of rank {}",
    views.TWICE: "removed the customer {} twice",
    views.REMOVAL_IN_ORDER: "is an order, but removed the customer {}",
    views.NO_KEY: "gave the customer {} a key that is no number",
}


class Row(NamedTuple):
    name: str
    code: Callable[..., None] | None = None
    """Compiled, and called with the problem and the search's state. Without it, the row only counts calls."""
    weight: float = 0.0
    """With which it is drawn."""
    is_order: bool = False
    values: Sequence[float] = ()
    """Of its parameters."""


class Table(Record):
    addresses: Longs
    values: RealRows
    ruins: Reals  # the weight of each row that is one
    orders: Reals
    own: int  # the rows before those that were added
    has_added_ruins: bool
    added_order_share: float  # of the iterations. The search's own orders have the weight 1 together.
    row: int = 0  # that was called last
    seen: View  # Numba reserves the name `view`

    if TYPE_CHECKING:
        names: Sequence[str] = ()


def rows_of(names: Sequence[str], ruins: Mapping[int, Callable[..., None]], weights: Mapping[int, float]) -> list[Row]:
    return [Row(name, ruins.get(row), weights.get(row, 0.0)) for row, name in enumerate(names)]


def new_table(own: Sequence[Row], added: Sequence[Row], view: View) -> Table:
    rows: list[Any] = [*own, *added]
    values = reals(len(rows), max((len(row.values) for row in rows), default=0))
    addresses, weights = longs(len(rows)), np.zeros((2, len(rows)))
    for place, row in enumerate(rows):
        addresses[place], weights[int(row.is_order), place] = address_of(row.code) if row.code else 0, row.weight
        values[place, : len(row.values)] = row.values
    ruins, orders = weights
    table = Table(
        addresses=addresses,
        values=values,
        ruins=ruins,
        orders=orders,
        own=len(own),
        has_added_ruins=bool(ruins[len(own) :].any()),
        added_order_share=orders.sum() / (1 + orders.sum()),
        seen=view,
    )
    table.names = [row.name for row in rows]
    return table


def require_sound(table: Table) -> None:
    """A faulty operator's work is never applied, and it is not called again. Python ends its run here."""
    fault, culprit = table.seen.fault, table.seen.culprit
    if fault != views.SOUND:
        deed = f"raised {exception_in_words(culprit)}" if fault == views.RAISED else _FAULTS[fault].format(culprit)
        raise Faulty(f"the operator '{table.names[table.row]}' {deed}")
