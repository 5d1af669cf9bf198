"""Days of one city, on each of which other customers order."""

import random
from collections.abc import Iterator

from pydantic import Field

from echelab._base.schema import Strict, validate
from echelab.model.instance import Instance, keep_rows, to_change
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
        first = len(city.depots) + len(city.satellites)
        for seed in range(self.seed, self.seed + self.count):
            rng, data = random.Random(f"days {seed}"), to_change(city)
            draws = [(rng.random(), rng.uniform(-1, 1)) for _ in city.customers]
            ordering = [place for place, (chance, _) in enumerate(draws) if chance < self.share]
            customers = [
                data["customers"][place] | {"demand": self._demand(city, city.customers[place], draws[place][1])}
                for place in ordering
            ]
            stations = range(first + len(city.customers), len(city.nodes))
            keep_rows(data, [*range(first), *(first + place for place in ordering), *stations])
            yield validate(Instance, data | {"name": f"{city.name}-day-{seed:02}", "customers": customers})

    def _demand(self, city: Instance, customer: Customer, draw: float) -> float:
        """It never outgrows the largest van that may bring it."""
        sizes = [van.capacity or 1e15 for van in city.van_types if accepts(customer, van.id)]
        varied = float(f"{customer.demand * (1 + self.spread * draw):.6g}") if self.spread else customer.demand
        return min(varied, max(customer.demand, *sizes))
