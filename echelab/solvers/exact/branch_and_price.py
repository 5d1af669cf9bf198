"""`branch-and-price` (Wang, Bell and Miao 2020, section 4; Breunig 2022, section 3.4)."""

from echelab.model.instance import Instance
from echelab.solvers.exact.common import ExactSolver, setup_clock
from echelab.solvers.exact.network import new_network
from echelab.solvers.exact.ng_routes import extend_labels
from echelab.solvers.exact.params import BranchAndPriceParams
from echelab.solvers.exact.pulse import propagate
from echelab.solvers.exact.tree import Tree
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.search import Search


class BranchAndPrice(ExactSolver):
    """Proves optima and gives lower bounds, by column generation over van routes."""

    Params = BranchAndPriceParams

    def prepare(self) -> None:
        super().prepare()
        load([extend_labels, propagate])

    def set_up(self, instance: Instance, problem: Problem, params: BranchAndPriceParams, search: Search) -> Tree:
        return Tree(instance, new_network(problem, setup_clock(search)), params, search)
