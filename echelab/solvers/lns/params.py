"""The parameters of `lns-2e` and `lns-e2e`, with the thesis's values (Tables 2 and 15)."""

from echelab.solvers.interface import Params, parameter, switch


class LnsParams(Params):
    granularity: int = parameter(25, (1, 40), ge=1, le=127)
    """τ: the nearest customers that a local-search move may involve."""

    related_removal: bool = switch()
    """Remove a random customer and its nearest neighbours."""
    route_removal: bool = switch()
    """Remove random routes."""
    single_route_removal: bool = switch()
    """Remove the routes that have one customer."""
    close_satellite: bool = switch()
    """Close a random satellite, if the others have room."""
    open_satellites: bool = switch()
    """Open all closed satellites."""
    two_opt: bool = switch()
    """Reverse part of a route."""
    two_opt_star: bool = switch()
    """Cross two routes of one satellite."""
    relocate: bool = switch()
    """Move a customer before or after a neighbour."""
    swap: bool = switch()
    """Exchange a customer with a neighbour."""
    swap_two: bool = switch()
    """Exchange a customer with a neighbour and its successor."""
    restart: bool = switch()
    """Start again from a new solution after `patience` iterations with no gain."""


class Lns2eParams(LnsParams):
    related_share: float = parameter(0.20, (0, 1), ge=0, le=1)
    """p1: the largest share of the customers in a related removal."""
    biased_share: float = parameter(0.35, (0, 1), ge=0, le=1)
    """p2: the largest share of the customers in a biased removal."""
    route_share: float = parameter(0.25, (0, 1), ge=0, le=1)
    """p3: the most routes removed, as a share of the fewest that could carry the demand."""
    single_route_rate: float = parameter(0.50, (0, 1), ge=0, le=1)
    """p4: the chance of removing the routes that have one customer."""
    close_rate: float = parameter(0.20, (0, 1), ge=0, le=1)
    """p5: the chance of closing a satellite. Divided by their number, it is the chance of opening all."""
    grace_period: int = parameter(10, (0, 200), ge=0)
    """g_max: the iterations after such a change in which there is no other. The thesis gives no value."""
    patience: int = parameter(2000, (100, 10_000), log=True, ge=1)
    """i_max: the iterations with no gain before a restart. The thesis gives no value."""

    biased_removal: bool = switch()
    """Remove customers in proportion to what that saves."""


class LnsE2eParams(LnsParams):
    related_share: float = parameter(0.11, (0, 1), ge=0, le=1)
    """p1: the largest share of the customers in a related removal."""
    route_share: float = parameter(0.37, (0, 1), ge=0, le=1)
    """p2: the most routes removed, as a share of the fewest that could carry the demand."""
    open_rate: float = parameter(0.12, (0, 1), ge=0, le=1)
    """p3: the chance of opening all satellites."""
    single_route_rate: float = parameter(0.18, (0, 1), ge=0, le=1)
    """p4: the chance of removing the routes that have one customer."""
    patience: int = parameter(385, (1, 1000), ge=1)
    """i_max: the iterations with no gain before a restart."""
    move_tolerance: float = parameter(0.03, (0, 0.1), ge=0, le=10)
    """A move is labelled only if it lengthens its routes by less than this share."""

    move_filter: bool = switch()
    """Apply that filter. Without it, every move that could possibly help is labelled."""
    station_relocation: bool = switch()
    """Place stations again for each move. Without it, moves go by distance, and stations are placed afterwards."""
