"""What to branch on: satellites first, then vehicles, then assignments and arcs (Wang, Bell and Miao 2020, 4.5)."""

from collections.abc import Callable, Iterator

import numpy as np

from echelab.solvers.exact.master import Master, Sum
from echelab.solvers.kernels.runtime.arrays import Reals

_WHOLE = 1e-6
Candidate = tuple[Sum, float]
_Kind = tuple[Reals, Callable[..., Sum]]  # an array of values, and the expression for an index of it


def supply_candidates(master: Master, most: int) -> list[Candidate]:
    return _most_fractional(_supply_kinds(master), most)


def route_candidates(master: Master, most: int) -> list[Candidate]:
    return _most_fractional(_route_kinds(master), most)


def _most_fractional(kinds: Iterator[_Kind], most: int) -> list[Candidate]:
    """Of the first kind that has any fractional value."""
    for values, expression in kinds:
        fraction = np.abs(values - np.round(values))
        places = [
            place for place in np.argsort(-fraction, axis=None, kind="stable")[:most] if fraction.flat[place] > _WHOLE
        ]
        if places:
            return [(expression(*map(int, np.unravel_index(p, values.shape))), values.flat[p]) for p in places]
    return []


def _supply_kinds(master: Master) -> Iterator[_Kind]:
    supply, values = master.supply, master.program.values
    satellites = range(master.network.problem.satellites)
    homes = [origin.satellite for origin in master.network.origins]

    def kind(name: str, groups: list[list[int]]) -> _Kind:
        totals = np.array([values[group].sum() for group in groups])
        return totals, lambda place: Sum((name, place), columns=dict.fromkeys(groups[place], 1.0))

    yield kind(
        "satellite", [[c for c, home in zip(supply.opened, homes, strict=True) if home == s] for s in satellites]
    )
    yield kind("origin", [[column] for column in supply.opened])
    yield kind("trucks", [supply.trucks, *(list(supply.visits(satellite)) for satellite in satellites)])
    yield kind("tour", [[column] for column in supply.trucks])


def _route_kinds(master: Master) -> Iterator[_Kind]:
    flows, leaving = master.flows(), master.into(range(1, master.nodes))
    flow = flows.sum(axis=0)

    def arcs(*pairs: tuple[int, int]) -> Sum:
        weights = np.zeros_like(flow)
        for pair in pairs:
            weights[pair] = 1.0
        return Sum(("arcs", pairs), weights)

    yield flow[:1].sum(axis=1), lambda _: Sum(("vans",), leaving)
    yield flows[:, 0].sum(axis=1), lambda origin: Sum(("vans", origin), leaving, [origin])
    yield flows.sum(axis=1), lambda origin, node: Sum(("assigned", origin, node), master.into(node), [origin])
    yield np.triu(flow + flow.T), lambda one, other: arcs((one, other), (other, one))
    yield flow, lambda tail, head: arcs((tail, head))
