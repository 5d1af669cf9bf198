"""Give customers who are skipped another chance."""

from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import call_back
from echelab.solvers.kernels.routes.plan import Plan, is_skipped
from echelab.solvers.kernels.runtime.compiler import apart
from echelab.solvers.kernels.runtime.rng import Rng, uniform


@apart
def call_back_near(problem: Problem, plan: Plan, rng: Rng, seed: int, count: int, share: float) -> None:
    """Make up to `count` of those nearest the customer `seed` absent. Each is taken with the chance `share`."""
    for customer in problem.neighbours[seed]:
        if count == 0:
            return
        if is_skipped(problem, plan, customer) and uniform(rng) < share:
            call_back(problem, plan, customer)
            count -= 1
