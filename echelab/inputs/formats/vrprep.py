"""The XML files of VRP-REP, with the batteries and charging curves of Montoya et al. Their depots are satellites."""

import itertools
import math
import re
from typing import Any

from echelab._base.errors import number
from echelab.inputs.formats.elements import Element, parse_xml
from echelab.model.instance import require_node_count

_KINDS = {"0": "satellites", "1": "customers", "2": "stations"}
_MOST_DECIMALS = 9  # any more are as good as no rounding
_Curves = dict[str, list[list[float]]]  # the steps of power, by the type of station


def recognises(text: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|!--|!DOCTYPE|instance\b)", text))


def parse(text: str) -> dict[str, Any]:
    root = parse_xml(text)
    if root.tag != "instance":
        raise root.line.error(f"this XML is not a VRP-REP instance, which starts with <instance>: <{root.tag:.40}>")
    root.skip("info")
    network = root.one("network")
    distance, nodes = _distance(network), _nodes(network.one("nodes"))
    vans, curves = _fleet(root.one("fleet"), list(nodes["satellites"]))
    data = {
        "first_echelon": "none",
        "distance": distance,
        "satellites": [_point(node) for node in nodes["satellites"].values()],
        "customers": _customers(root.one("requests"), nodes["customers"]),
        "stations": [_station(node, curves) for node in nodes["stations"].values()],
        "vans": vans,
    }
    root.finish()
    return data


def _distance(network: Element) -> dict[str, Any]:
    if network.optional("euclidean") is None:
        raise network.line.error("<network> has no <euclidean>, and links or other measures are not supported")
    for tag, rounding in (("ceil", "up"), ("floor", "down")):
        if network.optional(tag):
            return {"rounding": rounding}
    if (given := network.optional("decimals")) is None:
        return {}
    decimals = given.line.whole(given.real(), "<decimals>")
    return {"rounding": "nearest", "decimals": decimals} if decimals <= _MOST_DECIMALS else {}


def _nodes(parent: Element) -> dict[str, dict[str, Element]]:
    """By kind, and then by id."""
    nodes: dict[str, dict[str, Element]] = {kind: {} for kind in _KINDS.values()}
    require_node_count(len(listed := parent.all("node")))
    for node in listed:
        id_, kind = node.attribute("id"), node.attribute("type")
        if kind not in _KINDS:
            raise node.line.error(f"a node's type is 0 (depot), 1 (customer) or 2 (station), and not {kind!r:.40}")
        if any(id_ in group for group in nodes.values()):
            raise node.line.error(f"the node {id_:.40} is listed twice")
        nodes[_KINDS[kind]][id_] = node
    if not nodes["satellites"]:
        raise parent.line.error("there is no depot, which is a node of type 0")
    return nodes


def _point(node: Element) -> dict[str, Any]:
    return {"x": node.one("cx").real(), "y": node.one("cy").real()}


def _station(node: Element, curves: _Curves) -> dict[str, Any]:
    if (custom := node.optional("custom")) is None:
        raise node.line.error("a node of type 2 is read as a station, and needs a <cs_type> in its <custom>")
    given = custom.one("cs_type")
    if (kind := given.text()) not in curves:
        raise given.line.error(f"no vehicle has a charging function for the cs_type {kind!r:.40}")
    return _point(node) | {"power": curves[kind]}


def _customers(requests: Element, nodes: dict[str, Element]) -> list[dict[str, Any]]:
    wishes: dict[str, dict[str, float]] = {}
    for request in requests.all("request"):
        request.attributes.pop("id", None)
        if (id_ := request.attribute("node")) not in nodes:
            raise request.line.error(f"there is no node {id_:.40} of type 1")
        if id_ in wishes:
            raise request.line.error(f"a second request at the node {id_:.40} is not supported")
        wishes[id_] = {"demand": 0.0} | request.amounts(demand="quantity", service="service_time", release="release")
        if window := request.optional("tw"):
            wishes[id_] |= (times := window.amounts(ready="start", due="end"))
            if times.get("due", math.inf) < times.get("ready", 0):
                raise window.line.error("the window ends before it starts")
    for id_ in (id_ for id_ in nodes if id_ not in wishes):
        raise nodes[id_].line.error(f"the node {id_:.40} is a customer, but has no request")
    return [_point(node) | wishes[id_] for id_, node in nodes.items()]


def _fleet(fleet: Element, depots: list[str]) -> tuple[list[dict[str, Any]], _Curves]:
    vans, shared, profiles = [], _Curves(), fleet.all("vehicle_profile")
    if not profiles:
        raise fleet.line.error("<fleet> has no <vehicle_profile>")
    for place, profile in enumerate(profiles, 1):
        vans.append(van := _van(profile, depots) | ({"id": f"V{place}"} if len(profiles) > 1 else {}))
        if custom := profile.optional("custom"):
            van["battery"], curves = _battery(custom)
            if shared and curves != shared:
                raise custom.line.error("vehicles that differ in their charging functions are not supported")
            shared = curves
    # Where no rate is stated, papers on charging curves minimise time, and all others distance.
    usual = {"cost_per_time" if shared else "cost_per_distance": 1.0}
    rates = [each.amounts(cost_per_distance="cost_x_distance", cost_per_time="cost_x_time") for each in profiles]
    return [van | {"cost_per_distance": 0} | (own or usual) for van, own in zip(vans, rates, strict=True)], shared


def _van(profile: Element, depots: list[str]) -> dict[str, Any]:
    van: dict[str, Any] = profile.amounts(
        capacity="capacity", fixed_cost="fix_cost", speed="speed_factor", max_duration="max_travel_time"
    )
    profile.attributes.pop("type", None)
    if "number" in profile.attributes:
        van["count"] = profile.line.whole(profile.line.real(profile.attribute("number"), "number"), "number")
    ends = {each.text() for tag in ("departure_node", "arrival_node") if (each := profile.optional(tag))} or set(depots)
    if len(ends) > 1 or not ends <= set(depots):
        raise profile.line.error("a vehicle must leave from one node of type 0, and return to the same")
    return van | ({"homes": [f"S{depots.index(ends.pop()) + 1}"]} if len(depots) > 1 else {})


def _battery(custom: Element) -> tuple[dict[str, Any], _Curves]:
    capacity, curves = custom.one("battery_capacity").amount(), _Curves()
    for function in custom.one("charging_functions").all("function"):
        if (kind := function.attribute("cs_type")) in curves:
            raise function.line.error(f"the cs_type {kind!r:.40} has two charging functions")
        curves[kind] = _steps(function, capacity)
    return {"capacity": capacity, "consumption": custom.one("consumption_rate").amount(), "partial": True}, curves


def _steps(function: Element, capacity: float) -> list[list[float]]:
    """A breakpoint says how long an empty battery takes to reach a level. Between two, the power is constant."""
    points = [
        (each.line, each.one("battery_level").amount(), each.one("charging_time").amount())
        for each in function.all("breakpoint")
    ]
    if len(points) < 2 or points[0][1:] != (0, 0) or points[-1][1] != capacity:
        raise function.line.error(
            f"a charging function must run from the level 0 at the time 0 to the battery's capacity, {number(capacity)}"
        )
    for (_, low, start), (line, high, end) in itertools.pairwise(points):
        if high <= low or end <= start:
            raise line.error("both the level and the time must rise from one breakpoint to the next")
    return [
        [high / capacity, (high - low) / (end - start)]
        for (_, low, start), (_, high, end) in itertools.pairwise(points)
    ]
