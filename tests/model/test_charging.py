"""The checker on partial charges, power and prices. Everything lies on one line."""

import json

import pytest
from support.towns import town

from echelab import Feature, InputError, Solution, check, read, read_solution
from echelab.inputs.changes import Times, change, field_values
from echelab.model.checker import tours, with_departures
from echelab.model.features import CHARGING, features_of
from echelab.outputs.instance_files import write_instance

TRUCK = {"stops": ["S1"], "loads": [9]}


def electric(**changes):
    """The satellite is at 30, the customers at 40 and 50, and the stations at 60 and 35.

    A van leaves at 30 with a battery of 50. It reaches R1 at 60 with 20 left, and needs 30 to get home.
    """
    base = town(vans={"battery": {"capacity": 50, "partial": True}}, stations=[{"x": 60, "y": 0}, {"x": 35, "y": 0}])
    return change(base, {key.replace("__", "."): value for key, value in changes.items()})


def routes(charges, stops="C1 C2 R1", truck=TRUCK):
    van = {"satellite": "S1", "stops": stops.split(), "charges": charges}
    return Solution(first_echelon=[truck], second_echelon=[van])


def van_of(instance, solution):
    verdict = check(instance, solution)
    assert verdict.violations == []
    return tours(verdict)[1][0]


@pytest.mark.parametrize(
    ("changes", "added", "time"),
    [
        ({}, 10, 0),
        ({"stations__power": 2}, 10, 5),
        ({"stations__power": 2}, None, 15),
        ({"stations__power": "30 kW"}, 10, 20),
        ({"vans__battery__power": 4}, 10, 2.5),
        ({"vans__battery__time_per_energy": 3}, 10, 30),
        # The step ends at a level of 40.
        ({"stations__power": [[0.8, 2], [1, 0.5]]}, 20, 20 / 2),
        ({"stations__power": [[0.8, 2], [1, 0.5]]}, 24, 20 / 2 + 4 / 0.5),
        ({"stations__power": [[0.8, 2], [1, 0.5]]}, None, 20 / 2 + 10 / 0.5),
        ({"stations__power": [[0.8, "120 kW"], [1, "30 kW"]]}, None, 20 / 2 + 10 / 0.5),
        ({"stations__power": [[0.8, 2], [0.9, 0.5]]}, None, 20 / 2 + 10 / 0.5),  # the last holds until it is full
        ({"stations__power": [[0.2, 0.1], [0.4, 0.2], [1, 5]]}, 10, 10 / 5),  # it arrives at the second step's end
        ({"stations__power": [[0.5, 1], [1, 5]]}, 10, 5 / 1 + 5 / 5),  # power may rise
        # From 20 to 30 time_per_energy binds, to 40 the station, and to 50 the battery.
        (
            {
                "vans__battery__time_per_energy": 0.25,
                "stations__power": [[0.6, 10], [1, 2]],
                "vans__battery__power": [[0.8, 5], [1, 1]],
            },
            None,
            10 / 4 + 10 / 2 + 10 / 1,
        ),
        ({"vans__battery__capacity": None, "stations__power": [[0.8, 2], [1, 0.5]]}, 10, 10 / 0.5),
    ],
)
def test_the_time_to_charge_from_a_level_of_20(changes, added, time):
    visit = van_of(electric(**changes), routes(added and [0, 0, added])).visits[3]
    assert (visit.charged, visit.departure - visit.arrival) == pytest.approx((added or 30, time))


def test_what_is_not_charged_is_missing_later():
    """It leaves R1 with 25, reaches R2 empty, and takes the 5 that bring it home."""
    tour = van_of(electric(), routes([0, 0, 5, 5], "C1 C2 R1 R2"))
    assert [visit.charge for visit in tour.visits] == [50, 40, 30, 20, 0, 0]


def test_a_reload_does_not_charge():
    """The first trip uses 20, so the van reaches R2 with 25."""
    tour = van_of(electric(vans__max_trips=2), routes([0, 0, 10, 0], "C1 S1 R2 C2"))
    assert [visit.charge for visit in tour.visits] == [50, 40, 30, 25, 20, 0]


def test_each_station_has_its_own_price():
    stations = [{"x": 60, "y": 0, "cost_per_energy": 2}, {"x": 35, "y": 0, "cost_per_energy": 0.5}]
    instance = electric(stations=stations, vans__battery__cost_per_stop=1)
    verdict = check(instance, routes([0, 0, 6, 4], "C1 C2 R1 R2"))
    assert verdict.feasible and (verdict.costs["van energy"], verdict.costs["van charging"]) == (12 + 2, 2)
    assert verdict.cost == 60 + 60 + 14 + 2 and "truck energy" not in verdict.costs
    assert check(instance, routes(None, "C1 C2 R1 R2")).costs["van energy"] == 30 * 2 + 25 * 0.5
    assert "van energy" not in check(electric(), routes(None)).costs


def test_charging_is_paid_time():
    verdict = check(electric(stations__power=0.5, vans__cost_per_time=2), routes([0, 0, 10]))
    assert verdict.costs["van time"] == 2 * (60 + 20)


def test_a_truck_charges_by_the_same_rules_and_its_van_waits():
    """It reaches R2 with 15 and needs 35. That takes 10, so it is at the satellite at 35 + 10 + 5."""
    instance = electric(trucks__battery={"capacity": 50, "partial": True, "power": 2}, stations__cost_per_energy=3)
    truck = {"stops": ["R2", "S1"], "loads": [0, 9], "charges": [20, 0]}
    solution = routes([0, 0, 10], truck=truck)
    assert van_of(instance, solution).visits[0].departure == 50
    assert check(instance, solution).costs["truck energy"] == 60
    for charges, violation in [([19, 0], "battery"), ([20, 1], "not a station"), ([20], "2 stops but 1 charges")]:
        (found,) = check(instance, routes([0, 0, 10], truck=truck | {"charges": charges})).violations
        assert found.startswith("truck route 1") and violation in found


@pytest.mark.parametrize(
    ("changes", "charges", "violation"),
    [
        ({}, [0, 0, 9], "at S1: the battery"),
        ({}, [0, 0, 31], "at R1: it charges 31, but the battery has room for 30"),
        ({"vans__battery__capacity": 60}, [0, 0, -1], "at R1: it cannot charge -1"),
        ({}, [0, 2, 10], "at C2: it charges 2, but this is not a station"),
        ({}, [10], "it has 3 stops but 1 charges"),
        ({}, [], "it has 3 stops but 0 charges"),
        ({"vans__battery__partial": False}, [0, 0, 10], "without battery.partial a stop must add 30"),
        ({"vans__battery": None}, [0, 0, 10], "a vehicle with no battery does not stop at stations"),
        ({"stations__power": 1, "vans__max_duration": 70}, [0, 0, 11], "it is out for 71, but max_duration is 70"),
        ({"stations__power": 1, "satellites__due": 100}, [0, 0, 11], "it arrives at 101 and is due at 100"),
    ],
)
def test_violations(changes, charges, violation):
    (found,) = check(electric(**changes), routes(charges)).violations
    assert found.startswith("van route 1") and violation in found


def test_amounts_hold_to_within_the_tolerance():
    assert check(electric(), routes([1e-7, 0, 10 - 1e-7])).feasible
    assert check(electric(), routes([0, 0, 30 + 1e-7])).feasible
    assert check(electric(vans__battery__partial=False), routes([0, 0, 30 - 1e-7])).feasible


def test_next_to_no_power_is_no_way_around_a_window():
    """Its inverse is infinite, and 0 times that is no number, which no comparison would refuse."""
    instance = electric(stations__power=[[0.2, 1e-320], [1, 1]], satellites__due=100)
    assert check(instance, routes([0, 0, 10])).feasible and not check(instance, routes([0, 0, 11])).feasible


def test_departures_keep_the_charges():
    """R1 is 30 away, the charge takes 10 and C2 is 10 further, so a van that leaves at 150 does not wait."""
    instance = electric(stations__power=1, vans__cost_per_time=1, customers__ready=200, vans_wait_for="own_load")
    (van,) = with_departures(instance, routes([10, 0, 0], "R1 C2 C1"), [[30]]).second_echelon
    assert (van.departures, van.charges) == ((150,), (10, 0, 0))


@pytest.mark.parametrize("field", ["stations.power", "vans.battery.power"])
@pytest.mark.parametrize(
    ("power", "message"),
    [
        (0, "should be greater than 0"),
        (True, "should be a number, not true"),
        ("22 kWh", "the unit 'kWh' is not one of kW"),
        ("1,500 kW", "may mark thousands or decimals"),
        ([], "the list should not be empty"),
        ([0.8, 2], "each step is a pair [share, power]"),
        ([[0.8, 2, 1]], "each step is a pair [share, power]"),
        ([[80, 2], [100, 1]], "write 80% as 0.8"),
        ([[0.8, 2], [0.8, 1]], "the shares should rise, but 0.8 follows 0.8"),
        ([[0, 2], [1, 1]], "should be greater than 0"),
        ([[0.8, 2], [1, 0]], "should be greater than 0"),
    ],
)
def test_a_faulty_power_is_named(field, power, message):
    with pytest.raises(InputError) as error:
        change(electric(), {field: power})
    assert ".power" in str(error.value) and message in str(error.value)
    assert "(one)" not in str(error.value) and "(many)" not in str(error.value)


def test_a_faulty_price_or_flag_is_named():
    with pytest.raises(InputError, match="cost_per_energy: should be greater than or equal to 0"):
        electric(stations__cost_per_energy=-1)
    with pytest.raises(InputError, match="partial: should be a valid boolean"):
        electric(vans__battery__partial="half")


def test_set_reaches_every_station_and_the_types_with_a_battery():
    vans = [{"id": "a", "battery": {"capacity": 9}}, {"id": "b", "battery": {"capacity": 9}}, {"id": "diesel"}]
    instance = electric(
        vans=vans, vans__battery__partial=True, vans__b__battery__power=[[0.5, 2], [1, 1]], stations__power="30 kW"
    )
    batteries = [van.battery and (van.battery.partial, van.battery.power) for van in instance.vans]
    assert batteries == [(True, None), (True, ((0.5, 2), (1, 1))), None]
    assert field_values(change(instance, {"stations.power": Times(3)}), "stations.power") == [1.5, 1.5]


@pytest.mark.parametrize(
    ("changes", "features"),
    [
        ({}, set()),
        ({"vans__battery__partial": True}, {Feature.PARTIAL_CHARGING}),
        ({"trucks__battery": {"capacity": 70, "partial": True}}, {Feature.PARTIAL_CHARGING}),
        ({"vans__battery__power": 1}, {Feature.CHARGING_POWER}),
        ({"stations__power": [[1, 1]]}, {Feature.CHARGING_POWER}),
        ({"stations__cost_per_energy": 1}, {Feature.ENERGY_PRICES}),
        ({"vans__battery__partial": True, "vans__battery__power": 1, "stations": []}, set()),
        ({"vans": {}, "stations__power": 1, "stations__cost_per_energy": 1}, set()),
    ],
)
def test_a_feature_needs_both_a_battery_and_a_station(changes, features):
    instance = change(electric(vans__battery__partial=False), {k.replace("__", "."): v for k, v in changes.items()})
    assert features_of(instance) & CHARGING == features


def test_the_new_fields_are_written_only_where_they_are_used(tmp_path):
    plain = json.dumps(electric(vans__battery__partial=False).to_dict()) + routes(None).to_json()
    assert not any(word in plain for word in ("partial", "power", "cost_per_energy", "charges"))
    instance = electric(stations__power=[[0.8, 2], [1, 0.5]], stations__cost_per_energy=1, vans__battery__power=3)
    write_instance(instance, tmp_path / "town.json")
    routes([0, 0, 10]).write(tmp_path / "routes.json")
    assert read(tmp_path / "town.json").fingerprint() == instance.fingerprint()
    assert read_solution(tmp_path / "routes.json") == routes([0, 0, 10])
