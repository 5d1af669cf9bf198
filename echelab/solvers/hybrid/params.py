"""The parameters of `hybrid`."""

from echelab.solvers.interface import Params, parameter, switch, weights


class HybridParams(Params):
    mean_removed: float = parameter(9.0, (5, 25), ge=1, le=1000)
    """Customers removed per iteration, on average. Up to a third more where routes have over ten."""
    longest_string: int = parameter(8, (4, 30), ge=1, le=1000)
    """The most customers removed from one route."""
    split_rate: float = parameter(0.5, (0, 1), ge=0, le=1)
    """The share of strings that keep a piece in their middle."""
    split_growth: float = parameter(0.9, (0, 0.99), ge=0, le=1)
    """The chance that this piece grows by one more customer."""
    orders: dict[str, float] = weights(random=4, heaviest=4, farthest=2, nearest=1, tightest=2, earliest=1, latest=1)
    """The chances of each order in which removed customers return. The last three go by their windows."""
    blink_rate: float = parameter(0.01, (0.001, 0.1), log=True, ge=0, le=0.9)
    """The share of positions that insertion skips."""
    start_temperature: float = parameter(3.0, (0.3, 10), log=True, gt=0, le=1e6)
    """In units of a typical arc between neighbours."""
    end_temperature: float = parameter(0.1, (0.01, 0.5), log=True, gt=0, le=1e6)
    """In the same units. The last tenth of an annealing goes on down to a tenth of it."""
    reroot_rate: float = parameter(0.06, (0, 0.2), ge=0, le=1)
    """The share of iterations that first move a route to another satellite."""
    new_route_rate: float = parameter(0.04, (0, 0.2), ge=0, le=1)
    """The share of iterations that give the first customer a van of its own."""
    replan_rate: float = parameter(0.08, (0.02, 0.5), ge=0, le=1)
    """The share of iterations that ignore the present trucks, and then plan them again."""
    retype_rate: float = parameter(0.1, (0, 0.4), ge=0, le=1)
    """The share of iterations that first give a route another type of van."""
    trip_rate: float = parameter(0.1, (0, 0.4), ge=0, le=1)
    """The share of iterations that first move a trip to another van, or add or drop a reload."""
    reconnect_rate: float = parameter(0.2, (0, 0.4), ge=0, le=1)
    """The share of iterations that first try to reverse a part of a route, or to swap the tails of two."""
    careful_rate: float = parameter(0.05, (0, 1), ge=0, le=1)
    """Where times do not matter, the share of iterations that label routes at every insertion, and not at the end."""
    feasible_share: float = parameter(0.7, (0.3, 0.95), gt=0, lt=1)
    """The penalties adapt so that this share of the search is within each kind of limit."""
    screening_share: float = parameter(0.15, (0, 0.4), ge=0, le=0.45)
    """The share of the budget for trying many sets of satellites briefly."""
    racing_share: float = parameter(0.35, (0, 0.5), ge=0, le=0.5)
    """The share of the budget for racing the best of them down to one, where there is no breeding."""
    screening_sweeps: int = parameter(30, (5, 100), log=True, ge=1)
    """Iterations per customer in each brief try."""
    entrants: int = parameter(16, (2, 64), log=True, ge=1, le=1024)
    """The most plans in the race."""
    squeezing_share: float = parameter(0.7, (0.2, 0.9), ge=0, le=1)
    """The most of the remaining budget for trying fewer vans, where time is limited and fixed costs prevail."""
    impatience: float = parameter(0.1, (0.01, 3), log=True, gt=0, le=1e6)
    """Meanwhile, what each iteration adds to the cost of a customer who waits for a van, in typical arcs."""
    breeding_sweeps: float = parameter(1000.0, (200, 10_000), log=True, gt=0)
    """Breeding needs this many iterations per customer, or three times as many with no satellites to choose."""
    mutant_rate: float = parameter(0.2, (0, 0.6), ge=0, le=1)
    """The share of children that move routes to another satellite, drop one or add one. The others are crossed."""
    mutant_temperature: float = parameter(1.5, (0.3, 5), log=True, gt=0, le=1e6)
    """At the start of their annealing."""

    string_removal: bool = switch()
    """Remove strings of customers. Without it, one customer goes from each of several routes."""
    split_strings: bool = switch()
    """Let strings keep a piece in their middle."""
    blinks: bool = switch()
    """Skip a few positions when inserting."""
    reroot: bool = switch()
    """Move whole routes to other satellites."""
    new_route: bool = switch()
    """Give a customer a van of its own now and then."""
    replan: bool = switch()
    """Plan the trucks again now and then, and not only when they no longer fit."""
    retype: bool = switch()
    """Give routes other types of van at random."""
    move_trips: bool = switch()
    """Move trips between vans, and add or drop reloads."""
    reconnect: bool = switch()
    """Reverse parts of routes, and swap their tails."""
    race: bool = switch()
    """Screen and race sets of satellites."""
    squeeze: bool = switch()
    """Try to do without one van after another."""
    breed: bool = switch()
    """Cross the best plans, where the budget allows it."""
