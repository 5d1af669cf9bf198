"""The parameters of `alns`, with the paper's values (section 6.2)."""

from typing import Self

from pydantic import model_validator

from echelab.solvers.interface import Params, parameter, switch


class AlnsParams(Params):
    patience: int = parameter(100, (20, 2000), log=True, ge=1)
    """ω: the iterations with no gain before an operator changes the satellites."""
    fewest_removed: int = parameter(1, (1, 10), ge=1)
    """ρ: the fewest customers removed."""
    most_removed: int = parameter(60, (10, 100), ge=1)
    """τ: the most customers removed..."""
    most_removed_share: float = parameter(0.4, (0.1, 0.6), gt=0, le=1)
    """...and the largest share of them."""
    promising_gap: float = parameter(0.02, (0, 0.1), ge=0)
    """θ: a solution this close to the best gets a local search."""
    regret_depth: int = parameter(3, (2, 5), ge=2, le=8)
    """k: the positions over which regret is summed."""
    insertion_noise: float = parameter(0.2, (0, 0.5), ge=0, lt=1)
    """The share by which perturbed insertion varies each cost."""
    reward: float = parameter(1.0, (0.1, 10), log=True, ge=0)
    """σ: what a new best solution adds to its operators' scores, which start at 1."""
    penalty_factor: float = parameter(1.1, (1.01, 1.5), ge=1)
    """δ: each weight is multiplied by this while its limit is broken, and else divided."""
    lowest_penalty: float = parameter(5.0, (0.5, 50), log=True, gt=0)
    """ι: the lowest weight."""
    highest_penalty: float = parameter(10_000.0, (1000, 100_000), log=True, gt=0)
    """κ: the highest weight."""
    granularity: int = parameter(20, (5, 60), ge=1, le=127)
    """The nearest customers that a local-search move may involve. The paper tries all."""
    longest_swap: int = parameter(4, (1, 4), ge=1, le=10)
    """The longest strings that a swap exchanges."""

    satellite_removal: bool = switch()
    """Close a satellite."""
    satellite_opening: bool = switch()
    """Open a satellite, and remove the customers nearest to it."""
    satellite_swap: bool = switch()
    """Close a satellite, and open one that tends to be near."""
    random_removal: bool = switch()
    """Remove random customers."""
    worst_removal: bool = switch()
    """Remove the customers that cost most."""
    related_removal: bool = switch()
    """Remove a random customer and its nearest neighbours."""
    route_removal: bool = switch()
    """Remove a route, and start no new one at its satellite."""
    route_redistribution: bool = switch()
    """Remove each satellite's routes that pass closest to another."""
    greedy_insertion: bool = switch()
    """Insert in random order, each at its cheapest position."""
    perturbed_insertion: bool = switch()
    """The same, with noisy costs."""
    forbidden_insertion: bool = switch()
    """The same, but never at the customer's last satellite."""
    regret_insertion: bool = switch()
    """Insert first the customer who would lose most by waiting."""
    split: bool = switch()
    """Join a satellite's routes, and cut them again optimally."""
    relocate: bool = switch()
    """Move a customer."""
    swap: bool = switch()
    """Exchange two strings."""
    two_opt: bool = switch()
    """Reverse part of a route."""
    two_opt_star: bool = switch()
    """Cross two routes."""
    first_level_search: bool = switch()
    """Improve the trucks' giant tour by moves and swaps."""

    @model_validator(mode="after")
    def _can_repair(self) -> Self:
        if not (self.greedy_insertion or self.perturbed_insertion or self.forbidden_insertion or self.regret_insertion):
            raise ValueError("at least one insertion must be on")
        return self
