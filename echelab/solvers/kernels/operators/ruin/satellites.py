"""Open and close satellites. Each only marks customers: call `close_gaps` after the last."""

from echelab.solvers.kernels.operators.ruin.removal import remove_nearest
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.arcs import arc_length
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import take_out_route
from echelab.solvers.kernels.routes.plan import home_of
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.rng import below, uniform


@kernel
def close_satellite(problem: Problem, work: Work, satellite: int) -> None:
    work.allowed[satellite] = False
    for route in range(work.plan.slots):
        if work.plan.size[route] > 0 and home_of(work.plan, route) == satellite:
            take_out_route(problem, work.plan, route)


@kernel
def can_close(problem: Problem, work: Work, closed: int) -> bool:
    """Whether the other allowed satellites have room for all demand."""
    room, others = 0.0, 0
    for satellite in range(problem.satellites):
        if work.allowed[satellite] and satellite != closed:
            room += min(problem.capacity[satellite], problem.max_vans[satellite] * problem.van_capacity)
            others += 1
    return others > 0 and room >= problem.total_demand - SLACK


@kernel
def pick_satellite(problem: Problem, work: Work, allowed: bool, besides: int) -> int:
    """A random one of those that are allowed, or of those that are not. Returns -1 if there is none."""
    chosen, seen = -1, 0
    for satellite in range(problem.satellites):
        if (work.allowed[satellite] != 0) == allowed and satellite != besides:
            seen += 1
            if below(work.rng, seen) == 0:
                chosen = satellite
    return chosen


@kernel
def allow_all(problem: Problem, work: Work) -> None:
    for satellite in range(problem.satellites):
        work.allowed[satellite] = True


@kernel
def allow_used(problem: Problem, work: Work) -> None:
    """Allow just the satellites that have customers. While some customer is absent, allow all."""
    for satellite in range(problem.satellites):
        work.allowed[satellite] = work.plan.satellite_vans[satellite] > 0 or work.plan.absent_count > 0


@kernel
def open_satellite(problem: Problem, work: Work, count: int) -> None:
    """Allow a random closed satellite, and remove the `count` customers nearest to it."""
    satellite = pick_satellite(problem, work, False, -1)
    if satellite >= 0:
        work.allowed[satellite] = True
        remove_nearest(problem, work, count, satellite)


@kernel
def remove_satellite(problem: Problem, work: Work) -> int:
    """Close a random open satellite, and make sure that a random other one is open. Returns the first, or -1."""
    closed = pick_satellite(problem, work, True, -1)
    if closed < 0 or problem.satellites == 1:
        return -1
    close_satellite(problem, work, closed)
    work.allowed[(closed + 1 + below(work.rng, problem.satellites - 1)) % problem.satellites] = True
    return closed


@kernel
def swap_satellite(problem: Problem, work: Work) -> None:
    """`remove_satellite`, then open a closed one with a chance inverse to its distance from the one removed."""
    closed, chosen, total = remove_satellite(problem, work), -1, 0.0
    if closed < 0:
        return
    for satellite in range(problem.satellites):
        if satellite != closed and not work.allowed[satellite]:
            weight = 1 / max(arc_length(problem.arcs, closed, satellite), 1e-100)
            total += weight
            if uniform(work.rng) * total <= weight:
                chosen = satellite
    if chosen >= 0:
        work.allowed[chosen] = True
