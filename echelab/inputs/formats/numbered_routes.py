"""The `.sol` files of CVRPLIB and VRPLIB: route k is vehicle k, nodes count from 0, and a depot is a reload."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from echelab.inputs.formats.lines import Line, Lines
from echelab.model.checker import check, with_departures
from echelab.model.instance import Instance
from echelab.model.solution import Solution, VanRoute


class Numbering(NamedTuple):
    ids: Mapping[int, str] | None
    """`None` where node k is the customer Ck."""
    vehicles: Sequence[tuple[str, str | None]]
    """The satellite and the type of each."""


CVRP = Numbering(None, [("S1", None)])


class Listing(NamedTuple):
    routes: list[tuple[Line, int, list[int]]]
    cost: float | None

    def solution(self, numbering: Numbering) -> Solution:
        routes, alike = [], len(set(numbering.vehicles)) == 1
        for line, vehicle, nodes in self.routes:
            if not (alike or 1 <= vehicle <= len(numbering.vehicles)):
                raise line.error(f"the instance has no vehicle {vehicle}")
            for node in (node for node in nodes if numbering.ids is not None and node not in numbering.ids):
                raise line.error(f"the instance has no node {node}, counting from 0")
            home, type_id = numbering.vehicles[0 if alike else vehicle - 1]
            stops = tuple(f"C{node}" if numbering.ids is None else numbering.ids[node] for node in nodes)
            routes.append(VanRoute(satellite=home, vehicle=None if alike else type_id, stops=stops))
        return Solution(cost=self.cost, first_echelon=(), second_echelon=tuple(routes))


def parse(text: str) -> Listing:
    routes, cost = [], None
    for line in Lines(text):
        if found := re.fullmatch(r"Route\s*#?(\d{1,9})\s*:((?:\s*\d{1,9}\b)*)", line.text, re.ASCII):
            routes.append((line, int(found[1]), [int(number) for number in found[2].split()]))
        elif found := re.fullmatch(r"Cost:?\s*(\S+)", line.text, re.IGNORECASE):
            cost = line.real(found[1], "the cost")
        elif line.text.startswith("Route"):
            raise line.error("a route lists the numbers of its customers")
    return Listing([route for route in routes if route[2]], cost)


def fitted(solution: Solution, instance: Instance) -> Solution:
    """Such a file has no departures, and its cost may be a power of ten off."""
    solution = with_departures(instance, solution)
    stated, cost = solution.cost or 0.0, check(instance, solution).cost
    if stated <= 0 or cost <= 0:
        return solution
    return solution.model_copy(update={"cost": stated / 10.0 ** round(math.log10(stated / cost))})
