"""The parameters of `savings` and `vns`. The paper has a set for small instances and one for large (Tables 3, 4)."""

from typing import Literal, Self

from echelab.solvers.interface import Params, parameter, switch

_SMALL_UP_TO = 50  # customers; the paper's sets have at most 15, or 100
_PRESETS = {  # small, large
    "route_shape": (1.3, 1.2),
    "asymmetry": (0.3, 0.2),
    "demand_priority": (1.0, 0.6),
    "customer_share_low": (0.2, 0.2),
    "customer_share_high": (0.4, 0.2),
    "route_share_low": (0.2, 0.2),
    "route_share_high": (0.9, 0.6),
    "first_penalty": (15.0, 10.0),
    "highest_penalty": (25.0, 30.0),
    "penalty_patience": (1, 3),
    "penalty_divisor": (1.4, 1.1),
    "patience": (1000, 200),
    "cycle_routes": (2, 4),
    "cycle_length": (4, 1),
}


class SavingsParams(Params):
    preset: Literal["auto", "small", "large"] = "auto"
    """Which of the paper's sets fills the parameters left at null. `auto` is small up to 50 customers."""
    route_shape: float | None = parameter(None, (0.5, 2), ge=0)
    """λ: the weight in a saving of the arc between two customers. Small 1.3, large 1.2."""
    asymmetry: float | None = parameter(None, (0, 1), ge=0)
    """μ: the weight of the difference in their distances from the satellite. Small 0.3, large 0.2."""
    demand_priority: float | None = parameter(None, (0, 2), ge=0)
    """γ: the weight of their demands. Small 1.0, large 0.6."""

    def filled(self, customers: int) -> Self:
        large = customers > _SMALL_UP_TO if self.preset == "auto" else self.preset == "large"
        return self.model_copy(update={name: _PRESETS[name][large] for name, value in self if value is None})


class VnsParams(SavingsParams):
    full: bool = switch()
    """The full form. Without it, the reduced form shakes only by exchange and relocation."""
    customer_share_low: float | None = parameter(None, (0, 1), ge=0, le=1)
    """rr1: the smallest share of the customers removed. 0.2."""
    customer_share_high: float | None = parameter(None, (0, 1), ge=0, le=1)
    """rr1: the largest. Small 0.4, large 0.2."""
    route_share_low: float | None = parameter(None, (0, 1), ge=0, le=1)
    """rr2: the smallest share of the routes removed. 0.2."""
    route_share_high: float | None = parameter(None, (0, 1), ge=0, le=1)
    """rr2: the largest. Small 0.9, large 0.6."""
    first_penalty: float | None = parameter(None, (10, 20), gt=0)
    """p_init: the first weight of each violation. Small 15, large 10."""
    lowest_penalty: float = parameter(0.5, (0.5, 5), gt=0)
    """p_min: the lowest weight."""
    highest_penalty: float | None = parameter(None, (25, 40), gt=0)
    """p_max: the highest weight. Small 25, large 30."""
    penalty_patience: int | None = parameter(None, (1, 3), ge=1)
    """p_iter: the iterations in a row with a violation before its weight rises. Small 1, large 3."""
    penalty_step: float = parameter(9.0, (3, 9), ge=0)
    """p+: by how much it then rises."""
    penalty_divisor: float | None = parameter(None, (1, 2), ge=1)
    """p-: by what it is divided when there is no violation. Small 1.4, large 1.1."""
    start_temperature: float = parameter(200.0, (50, 200), gt=0)
    """T_init."""
    cooling: float = parameter(2.0, (1, 2), ge=1)
    """t-: by what the temperature is divided in each iteration."""
    patience: int | None = parameter(None, (100, 10_000), log=True, ge=1)
    """iter_ni_max: the rejected solutions after which the temperature is reset. Small 1000, large 200."""
    cycle_routes: int | None = parameter(None, (2, 4), ge=1)
    """ζ: the routes in a cyclic exchange. Small 2, large 4."""
    cycle_length: int | None = parameter(None, (1, 4), ge=1)
    """θ_max: the most stops that each passes on. Small 4, large 1."""
    sequence_length: int = parameter(3, (1, 6), ge=1)
    """max_n: the most stops in a sequence relocation. The paper gives no value."""
    insertion_noise: float = parameter(0.1, (0, 0.5), ge=0, lt=1)
    """α: the noise of noisy insertion."""
    granularity: int = parameter(40, (10, 127), ge=1, le=127)
    """The nearest customers that a move of the descent may involve. The paper tries all."""

    cyclic_exchange: bool = switch()
    """Pass sequences of stops round a cycle of routes."""
    sequence_relocation: bool = switch()
    """Move a sequence of stops to a random place."""
    customer_removal: bool = switch()
    """Remove random customers."""
    route_removal: bool = switch()
    """Remove random routes."""
    close_satellite: bool = switch()
    """Remove a satellite's customers, and serve them from the others."""
    greedy_insertion: bool = switch()
    """Insert the last customer removed first."""
    noisy_insertion: bool = switch()
    """The same, with noisy costs."""
    best_insertion: bool = switch()
    """Insert the cheapest customer first."""
    exchange: bool = switch()
    """Exchange two customers of different routes."""
    shift: bool = switch()
    """Move a customer to another route."""
    swap: bool = switch()
    """Exchange two customers of one route."""
    relocation: bool = switch()
    """Move a customer within its route."""
    two_opt: bool = switch()
    """Reverse part of a route."""
    station_relocation: bool = switch()
    """Move a station within its route."""
    station_reinsertion: bool = switch()
    """Remove a route's stations, and insert new ones greedily."""
    reheating: bool = switch()
    """Reset the temperature after `patience` rejections."""
