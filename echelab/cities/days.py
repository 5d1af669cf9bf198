"""Days of one city, on each of which other customers order."""

import random
from collections.abc import Iterator

from pydantic import Field

from echelab._base.schema import Strict
from echelab.model.instance import Instance, with_nodes
from echelab.model.nodes import Customer, accepts


class Days(Strict):
    count: int = Field(default=20, ge=1, le=1_000_000)
    seed: int = Field(default=1, ge=0)
    """Of the first day. The next ones count up from it."""
    share: float = Field(default=0.7, gt=0, le=1)
    """The chance that a customer orders."""
    spread: float = Field(default=0.2, ge=0, le=1)
    """The share by which a demand may lie above or below the city's."""

    def generate(self, city: Instance) -> Iterator[Instance]:
        for seed in range(self.seed, self.seed + self.count):
            rng = random.Random(f"days {seed}")
            draws = [(each, rng.random(), rng.uniform(-1, 1)) for each in city.customers]
            customers = tuple(
                each.model_copy(update={"demand": self._demand(city, each, draw)})
                for each, chance, draw in draws
                if chance < self.share
            )
            yield with_nodes(city, customers=customers).model_copy(update={"name": f"{city.name}-day-{seed:02}"})

    def _demand(self, city: Instance, customer: Customer, draw: float) -> float:
        """It never outgrows the largest van that may bring it."""
        sizes = [van.capacity or 1e15 for van in city.van_types if accepts(customer, van.id)]
        varied = float(f"{customer.demand * (1 + self.spread * draw):.6g}") if self.spread else customer.demand
        return min(varied, max(customer.demand, *sizes))
