"""The rules of a real day, in the checker. Each town lies on one line, so that its times can be worked out by hand."""

from pathlib import Path

import pytest

from echelab import InputError, Instance, Solution, check, read, read_solution
from echelab.model.checker import tours
from echelab.model.queues import queued
from tests.support.towns import town

DAYS = Path(__file__).parents[1] / "inputs" / "days"


def line(customers, vans=None, **fields):
    """The vans leave from 0."""
    nodes = [{"y": 0, "demand": 1} | each for each in customers]
    home = {"x": 0, "y": 0} | fields.pop("home", {})
    return Instance.model_validate(
        {"first_echelon": "none", "satellites": [home], "customers": nodes, "vans": vans or {}} | fields
    )


def driving(instance, *routes):
    """Each route is its stops, or those with its other fields."""
    routes = [route if isinstance(route, tuple) else (route, {}) for route in routes]
    vans = [{"satellite": "S1", "stops": stops.split()} | fields for stops, fields in routes]
    return check(instance, Solution(first_echelon=(), second_echelon=vans))


def visits(verdict):
    return tours(verdict)[1][0].visits


@pytest.mark.parametrize("plan", sorted(DAYS.glob("*.plan.json")), ids=lambda path: path.name)
def test_given_plans_pass_at_their_costs(plan):
    name = plan.name.replace(".plan", "")
    cost = next(row.split(",")[3] for row in (DAYS / "expected.csv").read_text().splitlines() if row.startswith(name))
    verdict = check(read(DAYS / name), read_solution(plan))
    assert verdict.violations == [] and verdict.cost == pytest.approx(float(cost))


@pytest.mark.parametrize(("leaves", "start"), [(0, 20), (20, 30), (21, 60), (70, 80)])
def test_service_starts_in_the_earliest_window_that_is_reached(leaves, start):
    instance = line([{"x": 10, "windows": [[60, 80], [20, 30]]}])
    verdict = driving(instance, ("C1", {"departures": [leaves]}))
    assert verdict.feasible and visits(verdict)[1].start == start
    assert "late: it arrives at 81 and is due at 80" in driving(instance, ("C1", {"departures": [71]})).violations[0]


def test_a_van_that_is_paid_waits_at_home_for_a_later_window():
    """C2 opens at 100. Serving C1 in its first window would cost 70 of waiting."""
    instance = line([{"x": 10, "windows": [[10, 20], [85, 95]]}, {"x": 20, "ready": 100}], {"cost_per_time": 1})
    verdict = driving(instance, "C1 C2")
    assert verdict.feasible and verdict.costs["van time"] == 40 and visits(verdict)[0].departure == 80


def test_volume_counts_on_each_trip():
    instance = line([{"x": 10, "volume": 5}, {"x": 20, "volume": 4}], {"max_volume": 8, "max_trips": 2})
    assert driving(instance, "C1 C2").violations == ["van route 1, at S1: the volume 9 exceeds max_volume 8"]
    assert driving(instance, "C1 S1 C2").feasible


def test_a_skipped_customer_costs_its_price():
    verdict = driving(line([{"x": 10}, {"x": 90, "skip_cost": 7}]), "C1")
    assert (verdict.feasible, verdict.cost, verdict.skipped) == (True, 27, ["C2"])


def test_a_type_keeps_its_own_hours():
    instance = line([{"x": 10}], {"ready": 30, "due": 55})
    assert visits(driving(instance, "C1"))[0].departure == 30
    assert "before its own hours begin at 30" in driving(instance, ("C1", {"departures": [29]})).violations[0]
    assert "its own hours end at 55" in driving(instance, ("C1", {"departures": [36]})).violations[0]


@pytest.mark.parametrize(
    ("break_at", "fault"),
    [(None, "it works 110 with no break"), (0, "it works 90 after its break"), (1, None), (2, "it works 70 before")],
)
def test_a_break_divides_the_work(break_at, fault):
    """The work until the end of each service is 20, 50 and 70, and 110 in all. Waiting for C1 is none."""
    customers = [{"x": 10, "service": 10, "ready": 500}, {"x": 30, "service": 10}, {"x": 40, "service": 10}]
    instance = line(customers, {"break_after": 60, "break_time": 45, "cost_per_time": 1})
    verdict = driving(instance, ("C1 C2 C3", {"break_at": break_at}))
    assert fault in verdict.violations[0] if fault else verdict.feasible and verdict.costs["van time"] == 155


def test_a_break_comes_before_a_reload():
    instance = line([{"x": 10}, {"x": 5}], {"break_after": 20, "break_time": 45, "max_trips": 2, "reload_time": 10})
    verdict = driving(instance, ("C1 S1 C2", {"break_at": 1}))
    assert verdict.feasible and visits(verdict)[2].departure == 20 + 45 + 10


@pytest.mark.parametrize(("power", "stay"), [(1, 30), (0.5, 40)])
def test_a_break_runs_while_the_van_charges(power, stay):
    van = {"break_after": 25, "break_time": 30, "battery": {"capacity": 20}}
    instance = line([{"x": 20}], van, stations=[{"x": 20, "y": 0, "power": power}])
    verdict = driving(instance, ("C1 R1", {"break_at": 1}))
    assert verdict.feasible and visits(verdict)[2].departure == 20 + stay


def test_vans_do_not_wait_for_their_truck_s_break():
    instance = town(trucks={"break_after": 40, "break_time": 45}, satellites=[{"x": 30, "y": 0, "service": 5}])
    truck = {"stops": ["S1"], "loads": [9], "break_at": 0}
    verdict = check(
        instance, Solution(first_echelon=[truck], second_echelon=[{"satellite": "S1", "stops": ["C1", "C2"]}])
    )
    assert verdict.feasible and visits(verdict)[0].departure == 35


def test_only_a_van_whose_homes_name_the_depot_delivers_from_it():
    direct = Solution(first_echelon=(), second_echelon=[{"satellite": "depot", "stops": ["C1", "C2"]}])
    verdict = check(town(vans={"homes": ["depot"]}), direct)
    assert verdict.feasible and verdict.cost == 100
    assert "must leave from a satellite" in check(town(), direct).violations[0]


def test_the_reserve_is_never_used():
    assert driving(line([{"x": 45}], {"battery": {"capacity": 100, "reserve": 0.1}}), "C1").feasible
    assert (
        "below its reserve of 10"
        in driving(line([{"x": 46}], {"battery": {"capacity": 100, "reserve": 0.1}}), "C1").violations[0]
    )


@pytest.mark.parametrize(("capacity", "cost"), [(100, 10 * 0.5 + 30 * 0.2), (None, 10 * 0.5 + 40 * 0.2)])
def test_the_home_prices_what_the_battery_lacks(capacity, cost):
    """With no limit, it lacks all that it has used."""
    station = {"x": 10, "y": 0, "cost_per_energy": 0.5}
    instance = line([{"x": 20}], {"battery": {"capacity": capacity}}, stations=[station], home={"cost_per_energy": 0.2})
    assert driving(instance, "R1 C1").costs["van energy"] == pytest.approx(cost)


def test_vans_queue_for_a_plug():
    """Both come at 10, and charge for 10."""
    station = {"x": 10, "y": 0, "power": 1, "plugs": 1}
    instance = line([{"x": 20}, {"x": 20}], {"battery": {"capacity": 30}}, stations=[station])
    assert driving(instance, "R1 C1", "R1 C2").violations == [
        "van route 2, at R1: at 10 it finds no free plug: the station has 1 plug"
    ]
    assert not driving(instance, "R1 C1", ("R1 C2", {"waits": [9.9, 0]})).feasible
    assert "not a station" in driving(instance, "R1 C1", ("R1 C2", {"waits": [10, 1]})).violations[0]
    both = Solution(
        first_echelon=(), second_echelon=[{"satellite": "S1", "stops": ["R1", id_]} for id_ in ("C1", "C2")]
    )
    in_turn = queued(instance, both)
    assert check(instance, in_turn).feasible and in_turn.second_echelon[1].waits == (10, 0)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"customers": [{"x": 1, "y": 0, "demand": 1, "due": 9, "windows": [[1, 2]]}]}, "either windows, or ready"),
        ({"customers": [{"x": 1, "y": 0, "demand": 1, "windows": [[5, 2]]}]}, "due 2 is before ready 5"),
        ({"customers": [{"x": 1, "y": 0, "demand": 1, "windows": [1, 2]}]}, "each is a pair"),
        ({"trucks": {"max_volume": 5}}, "a truck has no max_volume"),
        ({"vans": {"battery": {"reserve": 10}}}, "write 10% as 0.1"),
        ({"vans": {"ready": 9, "due": 5}}, "due 5 is before ready 9"),
        ({"stations": [{"x": 1, "y": 0, "plugs": 0}]}, "plugs"),
    ],
)
def test_faulty_rules_are_named(fields, message):
    with pytest.raises(InputError, match=message):
        town(**fields)
