"""`branch-and-price` (Wang, Bell and Miao 2020, section 4; Breunig 2022, section 3.4)."""

import math
from contextlib import suppress
from dataclasses import dataclass

from echelab.model.features import is_symmetric
from echelab.model.instance import Instance
from echelab.solvers.exact import cuts, enumeration, joining, labels, ng_routes, pulse, rows, subset_cuts
from echelab.solvers.exact.common import ExactSolver, TooLarge, setup_clock
from echelab.solvers.exact.network import Network
from echelab.solvers.exact.params import BranchAndPriceParams
from echelab.solvers.exact.relaxations import networks_for
from echelab.solvers.exact.tree import ShareSpent, Tree
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.search import PROVED, Search

_QUICK_SHARE = 0.4  # of the budget at most, for a relaxation that comes before a closer one


class BranchAndPrice(ExactSolver):
    """Proves optima and gives lower bounds, by column generation over van routes."""

    Params = BranchAndPriceParams

    def prepare(self) -> None:
        super().prepare()
        pricing = (ng_routes.extend_labels, labels.begin, joining.shelve, joining.list_routes, joining.mark_ways)
        cutting = (cuts.grow, subset_cuts.find_triples, rows.count_entries, rows.add_tolls, rows.add_surcharges)
        load([*pricing, enumeration.enumerate_routes, pulse.propagate, *cutting])

    def set_up(self, instance: Instance, problem: Problem, params: BranchAndPriceParams, search: Search) -> "_Proof":
        symmetric = is_symmetric(instance.distance_of(instance.van_types[0]))
        networks = networks_for(problem, symmetric, too_slow := setup_clock(search))
        return _Proof(instance, networks, params, search, hurried=too_slow())


@dataclass
class _Proof:
    instance: Instance
    networks: list[Network]
    params: BranchAndPriceParams
    search: Search
    hurried: bool
    """Whether setting up has used all the time that it may."""

    def prove(self) -> None:
        search, closest = self.search, self.networks[-1]
        search.nodes = 0
        if not closest.origins:
            search.report_bound(math.inf)
            return
        for network in self.networks[:-1]:
            with suppress(ShareSpent, TooLarge):
                Tree(self.instance, network, self.params, search, _QUICK_SHARE).prove()
        left_out = f"any bound leaves out {' and '.join(closest.left_out)}"
        if self._is_open():
            cause = "the budget is short for this instance" if self.hurried else "this instance is large"
            search.note = f"{cause}, so {left_out}" if closest.left_out else None
            Tree(self.instance, closest, self.params, search).prove()
        if not self._is_open():
            search.note = None
        elif closest.left_out:
            raise TooLarge(left_out + (" within this budget" if self.hurried else ""))
        else:
            search.note = "the search ended before its budget, at a case that it could neither settle nor divide"

    def _is_open(self) -> bool:
        return (self.search.lower_bound or 0.0) < self.search.cost * (1 - PROVED)
