"""Do without one van after another, where vans cost more than their driving (Christiaens and Vanden Berghe 2020).

Annealing alone seldom empties a route once time is tight. So a route is taken away, and its customers wait. Leaving one
out costs little at first and more with every iteration, until those who are easier to place make room.
"""

import math

import numpy as np

from echelab.solvers.hybrid.annealer import Annealer, Entrant
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.plan import Plan


def worth_squeezing(problem: Problem, plan: Plan) -> bool:
    fixed = sum(van.fixed_cost * count for van, count in zip(problem.van_types, plan.vans_of_type, strict=True))
    return problem.timed and plan.vans > _fewest_vans(problem) and fixed > plan.van_cost - fixed


def squeeze(annealer: Annealer, entrant: Entrant, until: float) -> None:
    """Leave the entrant with the fewest vans that were found to serve everyone."""
    problem, search = annealer.problem, annealer.search
    while search.progress < until and entrant.feasible and entrant.plan.vans > _fewest_vans(problem):
        sizes = entrant.plan.size
        route = int(np.where(sizes > 0, sizes, math.inf).argmin())
        saved = annealer.do_without(entrant, route, until)
        search.count("squeeze", improved=saved)
        if not saved:
            return


def _fewest_vans(problem: Problem) -> int:
    return max(1, math.ceil(problem.least_demand / (problem.most_carried + SLACK)))
