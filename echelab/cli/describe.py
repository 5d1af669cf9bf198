"""A solution in words."""

import textwrap

from echelab._base.errors import number
from echelab.instances.catalogue import published
from echelab.model.checker import check, tours
from echelab.model.instance import Instance
from echelab.model.solution import Solution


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
