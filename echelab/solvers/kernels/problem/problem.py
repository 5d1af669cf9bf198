"""All that a search reads of its instance."""

from echelab.solvers.kernels.problem.arcs import Arcs
from echelab.solvers.kernels.problem.nodes import Windows
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.runtime.arrays import IntRows, Ints, RealRows, Reals
from echelab.solvers.kernels.runtime.record import Constant

SPLIT, UNSPLIT, DIRECT, NONE = range(4)  # the kinds of first echelon
ONLY_TYPE = 0  # for the methods that know of one


class Problem(Constant):
    satellites: int
    supplied: int  # the first so many of them need trucks
    depot: int  # the first
    first_customer: int
    customers: int
    nodes: int
    first_echelon: int
    total_demand: float
    least_demand: float  # of the customers who may not be skipped
    total_load: float  # of each customer's delivery or pick-up, whichever is more
    width: int  # the most stops on one route
    arc_cost: float  # of a typical arc between neighbours: the unit of temperatures and penalties
    stop_time: float  # of such an arc and a typical service
    least_lateness: float  # that a late van counts for, or ever smaller delays would need ever higher penalties
    absence_cost: float  # of leaving a customer out: more than any way to serve one
    load_per_volume: float  # at which too much volume counts as an overload
    # By node.
    points: RealRows  # x and y, or zeros
    demand: Reals
    pickup: Reals
    volume: Reals
    skip_cost: Reals  # infinity for a customer who must be served
    windows: Windows
    # What is near what, whoever drives.
    arcs: Arcs
    neighbours: IntRows
    homes: IntRows  # by node: the nearest satellites, or all
    least_alone: Reals  # by node: no van of its own costs less
    mean_arc_to: Reals
    # By satellite.
    capacity: Reals
    opening_cost: Reals
    handling_cost: Reals
    max_vans: Ints
    earliest_start: Reals  # of a van, when a truck takes the quickest way there
    # Vehicles.
    truck_types: list[VehicleType]
    truck_kinds: IntRows  # each pair of a type and one of its depots
    trucks: VehicleType  # the first type, for the methods that know of one
    truck_capacity: float  # of the largest
    van_types: list[VehicleType]
    only_van: VehicleType  # that of `ONLY_TYPE`
    van_count: int  # of all types
    van_capacity: float  # of the largest
    most_carried: float  # by a van in all its trips
    electric: bool  # whether any type of van is
    # What a search must attend to.
    satellites_cost: bool  # whether any has a cost of opening or handling
    satellites_limited: bool  # whether any has a capacity
    plain: bool  # whether there is one type of van, which serves all in one trip, on arcs that are alike both ways
    timed: bool
    deadlines: bool  # whether anything can be too late
    needs_driving: bool  # whether the evaluator's last stage can say more than the first two. If not, it is skipped.
    all_rules: bool  # whether a scan must heed volumes, several windows or breaks
    flexible: bool  # whether any type of van is
    skips: bool
    plugs: bool  # whether some type of van must book them
    reloads: bool
    pickups: bool
    releases: bool
    own_load: bool  # whether it matters which truck brings a trip's goods
    upgrades: bool  # whether types of van differ only in their capacities, numbers and rates
