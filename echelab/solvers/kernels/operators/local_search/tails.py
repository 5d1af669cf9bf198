"""Let two routes that pass each other exchange their ends."""

import math

from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.drafts import append, draft_piece
from echelab.solvers.kernels.routes.edits import adopt
from echelab.solvers.kernels.routes.evaluator.driving import evaluate_trips
from echelab.solvers.kernels.routes.costs import penalised_route
from echelab.solvers.kernels.routes.pieces import before, onward, turned
from echelab.solvers.kernels.runtime.compiler import apart, inlined


@apart
def swap_tails(problem: Problem, work: Work, customer: int, near: int) -> None:
    plan, one = work.plan, work.plan.route_of[customer]
    lowest, chosen, way = math.inf, -1, 0
    for rank in range(1, min(near, problem.neighbours.shape[1])):
        neighbour = problem.neighbours[customer, rank]
        other = plan.route_of[neighbour]
        if other >= 0 and other != one:
            present = penalised_route(plan, work.penalties, one) + penalised_route(plan, work.penalties, other)
            for crossing in range(2):
                _draft(work, customer, neighbour, crossing)
                if max(work.draft.size, work.spare_draft.size) <= problem.width:
                    cost = evaluate_trips(problem, work.evaluator, work.draft, lowest + present) - present
                    cost += (
                        evaluate_trips(problem, work.evaluator, work.spare_draft, lowest - cost)
                        if cost < lowest
                        else 0.0
                    )
                    if cost < lowest:
                        lowest, chosen, way = cost, neighbour, crossing
    if chosen >= 0:
        other = plan.route_of[chosen]
        _draft(work, customer, chosen, way)
        adopt(problem, plan, one, work.draft)
        adopt(problem, plan, other, work.spare_draft)


@inlined
def _draft(work: Work, customer: int, neighbour: int, crossing: int) -> None:
    plan = work.plan
    one, other, at, their = (
        plan.route_of[customer],
        plan.route_of[neighbour],
        plan.place_of[customer],
        plan.place_of[neighbour],
    )
    draft_piece(work.draft, plan, before(one, at + 1))
    if crossing:
        append(work.draft, plan, turned(before(other, their + 1)))
        draft_piece(work.spare_draft, plan, turned(onward(plan, other, their + 1)))
    else:
        append(work.draft, plan, onward(plan, other, their))
        draft_piece(work.spare_draft, plan, before(other, their))
    append(work.spare_draft, plan, onward(plan, one, at + 1))
