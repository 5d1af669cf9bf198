"""How a route uses its battery, for operators that choose routes by that."""

import math

from echelab.solvers.kernels.problem.arcs import arc_length
from echelab.solvers.kernels.routes.charging.labeller import Labeller
from echelab.solvers.kernels.routes.charging.labelling import label_route
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.value import Value


class BatteryUse(Value):
    stations: int
    share_of_cost: float  # that goes on the legs through stations
    since_last_charge: float  # the distance driven on the return


@kernel
def battery_use(labeller: Labeller, stops: Ints, size: int) -> BatteryUse:
    """Of a route with no time windows. `labeller.schedule` then has its links."""
    vehicle, arcs, links = labeller.vehicle, labeller.vehicle.arcs, labeller.vehicle.links
    cost = label_route(labeller, stops, size, 0.0, math.inf)
    stations, through_stations, driven = 0, 0.0, 0.0
    for place in range(1, size + 2):
        link = labeller.schedule.link[place]
        if link < 0:
            driven += arc_length(arcs, stops[place - 1], stops[place])
        else:
            stations, driven = stations + links.stops[link], arc_length(arcs, links.last[link], stops[place])
            through_stations += arc_length(arcs, stops[place - 1], links.first[link]) + links.length[link] + driven
    spent = vehicle.cost_per_distance * through_stations + vehicle.cost_per_stop * stations
    return BatteryUse(stations, spent / max(cost, 1e-100), driven)
