"""Instances and solutions in words."""

import math
import textwrap

from echelab._base.errors import number
from echelab.instances.catalogue import published
from echelab.model.checker import check, tours
from echelab.model.features import features_of
from echelab.model.instance import Fleet, Instance
from echelab.model.solution import Solution

_MAP_COLUMNS, _MAP_ROWS = 76, 22


def print_instance(instance: Instance) -> None:
    known, rule = published(instance.fingerprint()), instance.distance
    facts = {
        "name": instance.name,
        "nodes": f"{len(instance.satellites)} satellites, {len(instance.customers)} customers, "
        f"{len(instance.stations)} stations",
        "demand": number(instance.total_demand),
        "trucks": _fleet(instance.trucks) if instance.depot else "none",
        "vans": _fleet(instance.vans),
        "distance": f"{rule.metric}, scale {number(rule.scale)}, rounding {rule.rounding}",
        "features": ", ".join(sorted(features_of(instance))),
        "best known": number(known.best_known) + ", proved optimal" * known.optimal if known else "none published",
    }
    for label, text in facts.items():
        print(textwrap.fill(f"{label:12}{text}", 79, subsequent_indent=" " * 12))
    print(_text_map(instance) if instance.has_coordinates else "There are no coordinates, and so no map.")


def _fleet(fleet: Fleet) -> str:
    limits = {"count": fleet.count, "capacity": fleet.capacity, "range": fleet.range}
    return ", ".join(f"{name} {'unlimited' if value is None else number(value)}" for name, value in limits.items())


def _text_map(instance: Instance) -> str:
    narrowing = math.cos(math.radians(instance.nodes[0].y or 0)) if instance.is_geographic else 1
    layers = {".": instance.customers, "+": instance.stations, "S": instance.satellites, "D": [instance.depot]}
    # A character is about twice as high as it is wide.
    points = [(mark, 2 * narrowing * (n.x or 0), -(n.y or 0)) for mark, nodes in layers.items() for n in nodes if n]
    left, top = min(x for _, x, _ in points), min(y for _, _, y in points)
    unit = max(max((x - left) / _MAP_COLUMNS, (y - top) / _MAP_ROWS) for _, x, y in points) or 1
    cells = {(round((y - top) / unit), round((x - left) / unit)): mark for mark, x, y in points}
    rows = (
        "".join(cells.get((row, column), " ") for column in range(_MAP_COLUMNS + 1)) for row in range(max(cells)[0] + 1)
    )
    return "\n".join(["", *(row.rstrip() for row in rows), "", "D depot   S satellite   . customer   + station"])


def print_solution(instance: Instance, solution: Solution) -> None:
    verdict = check(instance, solution)
    trucks, vans = tours(verdict)
    for tour in (*trucks, *vans):
        stops = " > ".join(visit.node.id for visit in tour.visits)
        line = f"{tour.name}, load {number(tour.load)}: {stops}"
        print(textwrap.fill(line, 79, subsequent_indent="    ", break_on_hyphens=False, break_long_words=False))
    print(f"{solution.solver}, seed {solution.seed}: {solution.iterations:,} iterations in {solution.seconds:.2f} s")
    known = published(instance.fingerprint())
    beside = (
        f" (best known {number(known.best_known)}, gap {verdict.cost / known.best_known - 1:+.2%})" if known else ""
    )
    print(f"cost {number(verdict.cost)}{beside}")
    if solution.optimal:
        print("proved optimal")
    elif bound := solution.lower_bound:
        print(f"lower bound {number(bound)}, so at most {verdict.cost / bound - 1:.2%} above the optimum")
