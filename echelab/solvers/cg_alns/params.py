"""The parameters of `cg-alns`: for each, the value with the least deviation in the paper's Table 4."""

from typing import Self

from pydantic import model_validator

from echelab.solvers.interface import Params, parameter, switch

REMOVALS = (
    "random_removal",
    "related_removal",
    "route_removal",
    "satellite_closing",
    "satellite_opening",
    "satellite_swap",
    "station_count_removal",
    "station_share_removal",
    "station_cost_removal",
    "battery_use_removal",
)
INSERTIONS = ("greedy", "regret_2", "regret_3", "advanced_greedy", "advanced_regret_2", "advanced_regret_3")


class CgAlnsParams(Params):
    start_temperature: float = parameter(1.2, (0.01, 1.8), log=True, gt=0)
    """P_init: the first temperature of the annealing, as a multiple of the cost."""
    inner_cooling: float = parameter(0.993, (0.9, 0.998), gt=0, le=1)
    """ζ: the cooling rate of the adaptive search."""
    inner_iterations: int = parameter(500, (100, 2000), ge=1)
    """INNER_MAX: the iterations of each adaptive search."""
    removal_share_low: float = parameter(0.1, (0.04, 0.2), ge=0, le=1)
    """μ1: the smallest share of the customers removed."""
    removal_share_high: float = parameter(0.24, (0.2, 0.4), ge=0, le=1)
    """μ2: the largest."""
    removal_floor: int = parameter(12, (1, 20), ge=1)
    """Ours: the most customers removed is at least this, or a small instance with full vans cannot change."""
    skip_rate: float = parameter(0.3, (0, 0.6), ge=0, le=0.9)
    """Ours: in a quarter of the iterations, insertion skips this share of the positions, for variety."""
    station_weight: float = parameter(2.5, (1, 4), ge=0)
    """α: how many customers a station counts for in `station_count_removal`."""
    distance_weight: float = parameter(0.7, (0.2, 0.8), gt=0, le=1)
    """η: the weight of the detour in advanced insertion. The battery has the rest."""
    reaction: float = parameter(0.8, (0.3, 0.9), ge=0, le=1)
    """θ: how fast the operators' weights follow their scores."""
    segment: int = parameter(100, (20, 500), ge=1)
    """The iterations between updates of the weights."""
    best_score: float = parameter(35.0, (27, 39), ge=0)
    """σ1: the score for a new best solution."""
    better_score: float = parameter(23.0, (15, 27), ge=0)
    """σ2: for one better than the current."""
    accepted_score: float = parameter(8.0, (0, 12), ge=0)
    """σ3: for a worse one that is accepted."""

    random_removal: bool = switch()
    """RCR: remove random customers."""
    related_removal: bool = switch(False)
    """ReCR: remove a customer and its nearest neighbours. The paper dropped it after tuning."""
    route_removal: bool = switch(False)
    """RRR: remove a random route. The paper dropped it after tuning."""
    satellite_closing: bool = switch()
    """SC: close a satellite."""
    satellite_opening: bool = switch()
    """SO: open a satellite, and remove the customers nearest to it."""
    satellite_swap: bool = switch(False)
    """SS: close one satellite and open another. The paper dropped it after tuning."""
    station_count_removal: bool = switch()
    """BCRR: remove the routes with the most stations per customer."""
    station_share_removal: bool = switch()
    """BPRR: remove the routes with the largest share of their cost at stations."""
    station_cost_removal: bool = switch()
    """BCBR: at random stations, remove the farthest customer served next to it."""
    battery_use_removal: bool = switch()
    """BBUR: from the routes that end fullest, remove the customers after the last station."""
    greedy: bool = switch()
    """BGI: insert the cheapest customer first."""
    regret_2: bool = switch()
    """BR2I: insert by regret over two positions."""
    regret_3: bool = switch()
    """BR3I: over three."""
    advanced_greedy: bool = switch()
    """AGI: as `greedy`, and weigh what charging then costs."""
    advanced_regret_2: bool = switch()
    """AR2I: as `regret_2`, likewise."""
    advanced_regret_3: bool = switch()
    """AR3I: as `regret_3`, likewise."""
    annealing: bool = switch()
    """Accept worse solutions. Without it, only better ones."""

    @model_validator(mode="after")
    def _can_move(self) -> Self:
        if not all(any(getattr(self, name) for name in names) for names in (REMOVALS, INSERTIONS)):
            raise ValueError("at least one removal and one insertion must be on")
        return self
