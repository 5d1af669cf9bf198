"""Which customers keep a plan from being a solution, and by which rule."""

import numpy as np

from echelab.model.instance import Instance
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.folds import DURATION, EARLIEST_END, LATENESS, LATEST_START, UNTIL, VOLUME
from echelab.solvers.kernels.routes.plan import LABELLED, Plan
from echelab.solvers.kernels.supply.dispatcher import new_dispatcher
from echelab.solvers.kernels.supply.resupply import settle_supply


def left_over(instance: Instance, problem: Problem, plan: Plan) -> list[str]:
    """Each customer whose absence would make the loads fit, and one of each late van, with the rule in brackets."""
    limits = (limit for each in instance.truck_types for limit in (each.due, each.break_after, each.max_duration))
    trucks = ", or the trucks' hours or break" if any(limit is not None for limit in limits) else ""
    rules = dict.fromkeys(plan.absent[: plan.absent_count].tolist(), f"no van is left that can serve it{trucks}")
    settle_supply(problem, plan, new_dispatcher(problem))
    crowded = plan.satellite_load - problem.capacity
    surplus = np.maximum(crowded, plan.supply.missing) if instance.depots else crowded.copy()
    for route in np.flatnonzero(plan.size).tolist():
        van, (home, *stops) = (
            problem.van_types[plan.van_type[route]],
            plan.stops[route, : plan.size[route] + 1].tolist(),
        )
        if plan.late[route] > 0:
            rules.setdefault(*_late_one(problem, plan, route))
        overload, sizes, rule = plan.excess[route], np.maximum(problem.demand, problem.pickup), "the van's capacity"
        if van.load_rises and plan.aboard[route, VOLUME, : len(stops) + 1].max() > van.max_volume + SLACK:
            sizes, rule = problem.load_per_volume * problem.volume, "max_volume"
        for customer in sorted((stop for stop in stops if stop != home), key=lambda node: -sizes[node]):
            if overload > 0:
                rules.setdefault(customer, rule)
            elif surplus[home] > SLACK:
                rules.setdefault(customer, "its satellite's capacity" if crowded[home] > SLACK else "the trucks")
            overload, surplus[home] = overload - sizes[customer] - SLACK, surplus[home] - problem.demand[customer]
    ids = node_ids(instance)
    return [f"{ids[customer]} ({rules[customer]})" for customer in sorted(rules)]


def _late_one(problem: Problem, plan: Plan, route: int) -> tuple[int, str]:
    van, size = problem.van_types[plan.van_type[route]], plan.size[route]
    until, stops = plan.times[route, UNTIL : UNTIL + 4, : size + 2], plan.stops[route, : size + 2].tolist()
    day = until[:, size + 1]
    if day[LATENESS] > 0:
        place = int((until[LATENESS] > 0).argmax())
        if stops[place] != stops[0]:
            return stops[place], "its window"
        return stops[place - 1], "the van's own hours" if van.due < problem.windows.due[
            stops[0]
        ] else "its home's hours"
    if max(day[DURATION], day[EARLIEST_END] - day[LATEST_START]) + plan.stopover[route] > van.max_duration:
        return stops[size], "max_duration"
    if plan.stage[route] == LABELLED:
        return stops[size], "a free plug" if van.chargers.limited else "max_duration"
    if plan.length[route] >= van.arcs.no_road:
        return stops[size], "a missing road"
    return stops[size], "the range, or the time to charge" if plan.length[route] > van.reach else "break_after"
