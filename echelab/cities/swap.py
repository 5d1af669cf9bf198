"""Battery swapping for both fleets of a 2E-VRP instance, after Jie et al. (2019), section 5.1."""

import itertools
import math
from collections.abc import Iterator

from pydantic import Field

from echelab._base.errors import InputError
from echelab._base.schema import Strict
from echelab.inputs.area import corners
from echelab.inputs.changes import change
from echelab.inputs.stations import draw_stations
from echelab.model.distances import Arcs
from echelab.model.instance import MOST_NODES, Instance, all_types

_FLEETS = {"trucks": (1.6, 2), "vans": (0.8, 1)}  # the range in longest distances, and the fee for a swap


class Swap(Strict):
    count: int = Field(default=1, ge=1, le=1_000_000)
    """Draws of the stations for each instance."""
    seed: int = Field(default=1, ge=0)
    stations: int | None = Field(default=None, ge=0, le=MOST_NODES)
    """By default, a fifth of the nodes."""

    def generate(self, base: Instance) -> Iterator[Instance]:
        if not base.depots or any(base.distance_of(fleet).matrix for fleet in all_types(base)):
            raise InputError(f"{base.name}: swap needs a depot, and distances that come from coordinates")
        base = change(base, {"stations": []})
        hull = corners(base.nodes)  # the stations lie inside it, so they do not change the longest distance
        changes = {}
        for name, (factor, fee) in _FLEETS.items():
            measures = [Arcs(base, fleet) for fleet in (base.truck_types if name == "trucks" else base.van_types)]
            longest = max(arcs.length(*pair) for arcs in measures for pair in itertools.product(hull, hull))
            changes[f"{name}.battery"] = {"capacity": math.ceil(factor * longest - 1e-9), "cost_per_stop": fee}
        count = max(1, round(len(base.nodes) / 5)) if self.stations is None else self.stations
        for seed in range(self.seed, self.seed + self.count):
            stations = list(itertools.islice(draw_stations(base, hull, f"swap {seed}"), count))
            name = f"{base.name}-swap" + (f"-{seed}" if seed > 1 or self.count > 1 else "")
            yield change(base, changes | {"stations": stations, "name": name})
