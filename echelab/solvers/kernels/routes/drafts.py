"""A draft: a route that is only being tried, outside any plan. It always ends where it began."""

from echelab.solvers.kernels.routes.pieces import NEW_ROUTE, Piece, Position, onward
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.runtime.arrays import Ints, ints
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record


class Draft(Record):
    stops: Ints  # with its home at both ends
    size: int = 0
    vehicle_type: int = 0


def new_draft(width: int) -> Draft:
    return Draft(stops=ints(width + 2))


@inlined
def begin_draft(draft: Draft, home: int, van_type: int) -> None:
    draft.stops[0] = draft.stops[1] = home
    draft.size, draft.vehicle_type = 0, van_type


@kernel
def append_stops(draft: Draft, stops: Ints, begin: int, end: int, backwards: bool) -> None:
    size = draft.size
    for step in range(end - begin):
        draft.stops[size + 1 + step] = stops[end - 1 - step if backwards else begin + step]
    draft.size = size + end - begin
    draft.stops[draft.size + 1] = draft.stops[0]


@inlined
def append(draft: Draft, plan: Plan, piece: Piece) -> None:
    assert 1 <= piece.begin <= piece.end <= plan.size[piece.route] + 1, "a piece reaches beyond its route's stops"
    append_stops(draft, plan.stops[piece.route], piece.begin, piece.end, piece.backwards)


@inlined
def draft_piece(draft: Draft, plan: Plan, piece: Piece) -> None:
    """Begin a draft with a piece, and with the home and the type of that piece's route."""
    begin_draft(draft, home_of(plan, piece.route), plan.van_type[piece.route])
    append(draft, plan, piece)


@inlined
def draft_route(draft: Draft, plan: Plan, route: int) -> None:
    draft_piece(draft, plan, onward(plan, route, 1))


@kernel
def compose(draft: Draft, plan: Plan, head: Piece, middle: Piece, tail: Piece) -> None:
    draft_piece(draft, plan, head)
    append(draft, plan, middle)
    append(draft, plan, tail)


@kernel
def draft_insertion(draft: Draft, plan: Plan, customer: int, position: Position) -> None:
    if position.route == NEW_ROUTE:
        begin_draft(draft, position.home, position.van_type)
    else:
        draft_route(draft, plan, position.route)
    if not position.own_trip:
        insert_stop(draft, position.place, customer)
    elif position.place > draft.size:
        insert_stop(draft, position.place, customer)
        insert_stop(draft, position.place, draft.stops[0])
    else:
        insert_stop(draft, position.place + 1, draft.stops[0])
        insert_stop(draft, position.place + 1, customer)


@kernel
def append_trips(draft: Draft, plan: Plan, piece: Piece) -> None:
    """Add whole trips of any route, after a reload and from the draft's own satellite."""
    stops, home = plan.stops[piece.route], draft.stops[0]
    reload = draft.size > 0
    for place in range(piece.begin, piece.end):
        if stops[place] == stops[0]:
            reload = draft.size > 0
            continue
        if reload:
            insert_stop(draft, draft.size + 1, home)
        insert_stop(draft, draft.size + 1, stops[place])
        reload = False


@inlined
def insert_stop(draft: Draft, place: int, node: int) -> None:
    for later in range(draft.size + 1, place - 1, -1):
        draft.stops[later + 1] = draft.stops[later]
    draft.stops[place] = node
    draft.size += 1


@inlined
def remove_stop(draft: Draft, place: int) -> int:
    """Returns the node."""
    node = draft.stops[place]
    for later in range(place, draft.size + 1):
        draft.stops[later] = draft.stops[later + 1]
    draft.size -= 1
    return node
