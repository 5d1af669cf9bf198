"""The checker on types, depots, shifts, reloads and pick-ups. Everything lies on one line."""

import itertools
import json

import pytest
from support.towns import fleet_town, town

from echelab import Feature, InputError, Instance, Solution, check, read, read_solution
from echelab.inputs.changes import Times, change, field_values
from echelab.model.checker import with_departures
from echelab.model.distances import Arcs
from echelab.model.features import features_of
from echelab.model.instance import MATRICES
from echelab.outputs.instance_files import write_instance

BIKE = {"id": "bike", "count": 1, "capacity": 5, "fixed_cost": 7, "max_trips": 2, "reload_time": 10}
VAN = {"id": "van", "capacity": 9, "cost_per_distance": 2}
TRUCK = {"stops": ["S1"], "loads": [9]}


def typed(**changes):
    """The truck has unloaded at 30. The customers are 10 and 20 from the satellite, and need 4 and 5."""
    return change(town(vans=[BIKE, VAN]), {key.replace("__", "."): value for key, value in changes.items()})


def verdict(instance, *vans, trucks=(TRUCK,)):
    routes = [
        {"satellite": "S1", "vehicle": vehicle, "stops": stops.split(), "departures": times or None}
        for vehicle, stops, *times in vans
    ]
    return check(instance, Solution(first_echelon=trucks, second_echelon=routes))


def test_a_van_that_reloads_pays_once_and_for_all_its_hours():
    """It leaves at 30, is back at 50, leaves at 60 and is back at 100."""
    found = verdict(typed(vans__bike__cost_per_time=0.5), ("bike", "C1 S1 C2"))
    assert found.feasible and found.cost == 60 + 7 + 60 + 35 and found.costs["van time"] == 35


def test_leaving_later_saves_the_wait():
    instance = typed(vans__cost_per_time=1, customers__ready=100)
    assert verdict(instance, ("van", "C1 C2", 30)).costs["van time"] == 100
    assert verdict(instance, ("van", "C1 C2")).costs["van time"] == 40
    route = {"satellite": "S1", "vehicle": "bike", "stops": ["C1", "S1", "C2"]}
    assert with_departures(instance, Solution(first_echelon=[TRUCK], second_echelon=[route])).second_echelon[
        0
    ].departures == (90, 120)


@pytest.mark.parametrize(
    ("changes", "vans", "violation"),
    [
        ({}, [("bike", "C1 C2")], "at S1: the load 9 exceeds the capacity 5"),
        ({}, [("bike", "C1"), ("bike", "C2")], "van route 2: 2 vans of the type 'bike' are used, but there are 1"),
        ({}, [("bike", "C1 S1 S1 C2")], "it makes 3 trips, but max_trips is 2"),
        ({}, [("van", "C1 S1 C2")], "it makes 2 trips, but max_trips is 1"),
        ({}, [("bike", "C1 S1 C2", 30, 59)], "it leaves at 59, before it has reloaded at 60"),
        ({}, [("van", "C1 C2", 29)], "it leaves at 29, before the last truck has unloaded at 30"),
        ({}, [("bike", "C1 S1 C2", 30)], "it needs a departure for each trip, which makes 2, but has 1"),
        ({"customers__release": 45}, [("van", "C1 C2", 40)], "it leaves at 40, before C2 is released at 45"),
        ({"vans__max_duration": 69}, [("bike", "C1 S1 C2")], "it is out for 70, but max_duration is 69"),
        ({"satellites__due": 99}, [("bike", "C1 S1 C2")], "at S1: late: it arrives at 100 and is due at 99"),
        ({"vans__battery__capacity": 59}, [("bike", "C1 S1 C2")], "the battery is empty: it needs 60 and holds 59"),
        ({"customers__pickup": 4.5}, [("van", "C1 C2")], "at C1: the load 9.5 exceeds the capacity 9"),
        ({"customers__vehicles": ["bike"]}, [("bike", "C1"), ("van", "C2")], "only bike may serve it, and not van"),
    ],
)
def test_each_rule(changes, vans, violation):
    (found,) = verdict(typed(**changes), *vans).violations
    assert violation in found


def test_a_pick_up_fits_once_the_delivery_is_off():
    assert verdict(typed(customers__pickup=4.5), ("van", "C2 C1")).feasible
    assert verdict(typed(customers__pickup=5), ("bike", "C1 S1 C2")).feasible


@pytest.mark.parametrize(("vehicle", "cause"), [(None, "it names no vehicle"), ("car", "there is no vehicle 'car'")])
def test_a_route_names_its_type(vehicle, cause):
    expected = f"van route 1: {cause}; the instance has bike, van. The route is left out of the cost"
    assert verdict(typed(), (vehicle, "C1 C2")).violations == [expected]


def test_trucks_leave_from_their_own_depots():
    instance = town(depot=None, depots=[{"x": 0, "y": 0}, {"x": 25, "y": 0}], trucks={"homes": ["D1"]})
    near, far, neither = (
        verdict(instance, (None, "C1 C2"), trucks=[TRUCK | {"depot": id_}]) for id_ in ("D2", "D1", None)
    )
    assert far.feasible and (far.cost, near.cost) == (100, 50)
    assert near.violations == ["truck route 1, at D2: it may be based only at D1"]
    assert neither.violations[0].startswith("truck route 1: it names no depot; the instance has D1, D2")


def test_with_its_own_load_a_van_need_not_wait_for_the_last_truck():
    trucks = [{"stops": ["S1"], "loads": [4]}, {"stops": ["S1"], "loads": [5], "departures": [50]}]
    instance = typed(vans_wait_for="own_load")
    assert verdict(instance, ("bike", "C1 S1 C2", 30, 80), trucks=trucks).feasible
    assert not verdict(typed(), ("bike", "C1 S1 C2", 30, 80), trucks=trucks).feasible
    early = verdict(instance, ("bike", "C1 S1 C2", 30, 79), trucks=trucks).violations
    assert early == ["satellite S1: by 79, vans have taken 9, but it has received 4"]
    assert verdict(instance, ("bike", "C2 S1 C1"), trucks=trucks).feasible  # with no departures, it waits for both


def test_durations_replace_the_speed_and_null_is_no_road():
    lengths = [[0, 30, 40, 50], [30, 0, 10, 20], [40, 10, 0, 10], [50, 20, None, 0]]
    distance = {
        "metric": "matrix",
        "matrix": lengths,
        "durations": [[3] * 4] * 4,
        "scale": 0.333,
        "rounding": "down",
        "decimals": 1,
    }
    instance = town(distance=distance, vans={"cost_per_time": 1, "distance": {"scale": 2}})
    assert verdict(instance, (None, "C1 C2")).costs == pytest.approx(
        dict.fromkeys(verdict(instance, (None, "C1 C2")).costs, 0)
        | {"truck distance": 19.8, "van distance": 80, "van time": 9}
    )
    assert verdict(instance, (None, "C2 C1")).violations == ["van route 1, at C1: no road leads here from C2"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"vans": [BIKE, {"capacity": 1}]}, r"vans\[2\]: 'id' is missing"),
        ({"vans": [BIKE, BIKE]}, r"vans\[2\] \(bike\): an earlier type has the same id"),
        ({"vans": [BIKE, VAN | {"capacty": 1}]}, r"vans\[2\] \(van\): unknown key 'capacty' \(did you mean"),
        ({"vans": []}, "vans: the list should not be empty"),
        ({"vans": {"cost_per_time": "9/day"}}, "the unit '/day' is not one of /h, /min"),
        ({"vans": {"cost_per_time": "1,200/h"}}, "may mark thousands or decimals"),
        ({"vans": {"homes": ["S2"]}}, "vans.homes: there is no satellite or depot 'S2'"),
        ({"vans": {"max_trips": 0}}, "vans.max_trips: should be greater than or equal to 1"),
        ({"trucks": {"max_trips": 2}}, "only vans reload"),
        ({"depots": [{"x": 0, "y": 0}]}, "either 'depot' or 'depots'"),
        ({"customers": [{"x": 0, "y": 0, "demand": 1, "vehicles": ["bike"]}]}, "'C1' names the type of van 'bike'"),
        ({"distance": {"durations": [[0] * 4] * 4}}, "durations, but no matrix"),
        ({"distance": {"metric": "matrix", "matrix": [[0] * 4] * 4, "durations": [[0]]}}, "durations has 1 rows"),
        ({"distance": {"decimals": 2}}, "decimals needs a rounding"),
    ],
)
def test_faults_are_named(fields, message):
    with pytest.raises(InputError, match=message):
        Instance.model_validate(town().to_dict() | fields)


def test_one_of_each_stays_what_it_was():
    listed = town(depot=None, depots=[{"id": "depot", "x": 0, "y": 0}], vans=[{"capacity": 9}], trucks=[{}])
    assert listed == town(vans={"capacity": 9}) and listed.vans.capacity == 9 and listed.depots == (listed.depot,)
    assert features_of(listed) == {Feature.SPLIT_SUPPLY}
    solution = Solution(first_echelon=[TRUCK], second_echelon=[{"satellite": "S1", "stops": ["C1"]}])
    assert json.loads(solution.to_json())["first_echelon"] == [TRUCK]
    assert solution.model_dump()["second_echelon"] == ({"satellite": "S1", "stops": ("C1",)},)


def test_set_reaches_every_type_or_one():
    instance = change(typed(), {"vans.bike.capacity": Times(2), "vans.capacity": 3, "vans.van.battery.capacity": 40})
    assert [(van.capacity, van.range) for van in instance.vans] == [(6, None), (3, 40)]
    assert field_values(instance, "vans.bike.capacity") == [6] and field_values(instance, "vans.capacity") == [6, 3]
    with pytest.raises(InputError, match=r"'bkie' is neither a type nor a field of vans \(did you mean 'bike'"):
        change(instance, {"vans.bkie.capacity": 1})
    several = change(town(), {"depots": [{"x": 0, "y": 0}, {"x": 1, "y": 1}]})
    assert [depot.ready for depot in change(several, {"depot.ready": 5}).depots] == [5, 5]
    assert change(town(), {"depots.ready": 5}).depot.ready == 5


def test_a_field_of_the_battery_gives_none_to_the_types_that_have_none():
    mixed = change(typed(vans__van__battery__capacity=40), {"vans.battery.capacity": Times(2)})
    assert [van.range for van in mixed.vans] == [None, 80] and field_values(mixed, "vans.battery.capacity") == [80]
    assert [van.range for van in typed(vans__battery__capacity=9).vans] == [9, 9]


def test_wages_and_times_may_have_units(tmp_path):
    van = town(vans={"cost_per_time": "21/h", "max_duration": "7,5 h", "reload_time": "10min"}).vans
    assert (van.cost_per_time, van.max_duration, van.reload_time) == (0.35, 450, 10)
    route = {"satellite": "S1", "stops": ["C1", "C2"], "departures": ["0:29"]}
    (tmp_path / "plan.json").write_text(json.dumps({"first_echelon": [], "second_echelon": [route]}))
    assert read_solution(tmp_path / "plan.json", town()).second_echelon[0].departures == (29,)


def test_a_reload_at_another_satellite_is_named():
    instance = typed(satellites=[{"x": 30, "y": 0}, {"x": 45, "y": 0}])
    cause = "van route 1, at S2: a van reloads only at its own satellite, S1"
    assert cause in verdict(instance, ("bike", "C1 S2 C2")).violations


def test_a_speed_that_is_implausible_or_idle_is_refused_by_its_type():
    with pytest.raises(InputError, match=r"vans\.bike\.speed is 15 km a minute"):
        read(typed().to_dict(), set={"customers.due": "17:00", "vans.bike.speed": 15})
    timed = {"metric": "matrix", "matrix": [[1] * 4] * 4, "durations": [[1] * 4] * 4}
    with pytest.raises(InputError, match=r"vans\.van\.speed would have no effect"):
        read(typed().to_dict(), set={"distance": timed, "vans.van.speed": "60 km/h"})


def test_writing_keeps_everything_or_refuses(tmp_path):
    """A table has no diagonal, so the arcs are compared."""

    def content(instance):
        arcs = [Arcs(instance, fleet) for fleet in (*instance.truck_types, *instance.van_types)]
        pairs = list(itertools.product(instance.nodes, repeat=2))
        return native_without_matrices(instance), [(a.length(*pair), a.duration(*pair)) for a in arcs for pair in pairs]

    def native_without_matrices(instance):
        own = {"__all__": {"distance": {*MATRICES}}}
        return instance.model_dump(
            exclude={"name": True, "distance": {*MATRICES}} | dict.fromkeys(("truck_types", "van_types"), own)
        )

    refused = 0
    for seed in range(40):
        write_instance(instance := fleet_town(seed), tmp_path / "town.json")
        assert read(tmp_path / "town.json").fingerprint() == instance.fingerprint(), seed
        try:
            write_instance(instance, tmp_path / "town.xlsx")
        except InputError as error:
            assert "a fleet has its own; convert to .json" in str(error)
            refused += 1
        else:
            assert content(read(tmp_path / "town.xlsx")) == content(instance), seed
    assert refused < 20
