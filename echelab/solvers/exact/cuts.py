"""Valid rows that the master's solution breaks."""

import math
from collections.abc import Iterator

import numpy as np

from echelab.solvers.exact.master import Master, Sum
from echelab.solvers.kernels.problem.limits import SLACK

_VIOLATION = 0.02
_CUTS_PER_ROUND = 20


def opening_cuts(master: Master) -> Iterator[tuple[Sum, float, float]]:
    """An origin serves a customer only so far as it is open."""
    opened = master.supply.opened
    excess = master.flows().sum(axis=1)[:, 1:] - master.program.values[opened, None]
    for worst in np.argsort(-excess, axis=None, kind="stable")[: 2 * _CUTS_PER_ROUND]:
        origin, customer = divmod(int(worst), excess.shape[1])
        if excess[origin, customer] > _VIOLATION:
            visits = Sum(("serves", origin, customer), master.into(customer + 1), [origin], {opened[origin]: -1.0})
            yield visits, -math.inf, 0.0


def capacity_cuts(master: Master) -> Iterator[tuple[Sum, float, float]]:
    """Enough vans enter every set of customers. A set grows from each customer, along the strongest flows."""
    graph, flow = master.network.origins[0].graph, master.flows().sum(axis=0)[1:, 1:]
    bond, count = flow + flow.T, len(flow)
    inside, pull = np.eye(count, dtype=bool), bond.copy()
    entering, load, seeds = np.ones(count), graph.demand[1:].copy(), np.arange(count)
    broken: dict[tuple[int, ...], tuple[float, float]] = {}
    for _ in range(count - 2):
        joining = np.where(inside, -1.0, pull).argmax(axis=1)
        entering += 1 - pull[seeds, joining]
        inside[seeds, joining] = True
        pull, load = pull + bond[joining], load + graph.demand[1:][joining]
        needed = np.maximum(1, np.ceil(load / (graph.capacity + 2 * SLACK) - 1e-9))
        for seed in np.flatnonzero(needed - entering > _VIOLATION):
            broken[tuple((1 + np.flatnonzero(inside[seed])).tolist())] = needed[seed] - entering[seed], needed[seed]
    for members in sorted(broken, key=lambda each: (-round(broken[each][0], 3), len(each)))[:_CUTS_PER_ROUND]:
        yield Sum(("capacity", members), master.into(members)), broken[members][1], math.inf
