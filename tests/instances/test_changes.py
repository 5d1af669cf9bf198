import numpy as np
import pytest
from support.towns import city, town

from echelab import InputError, check, read, solve
from echelab.inputs.changes import Times, change


def test_a_field_of_a_list_is_set_on_every_node():
    assert {s.opening_cost for s in change(city(), {"satellites.opening_cost": 7}).satellites} == {7}


def test_null_lifts_a_limit_and_a_battery_can_be_added():
    assert change(city(), {"vans.battery.capacity": None}).vans.range is None
    assert change(town(), {"vans.battery.capacity": 80}).vans.range == 80


def test_times_multiplies_each_nodes_own_value():
    assert [c.demand for c in change(town(), {"customers.demand": Times(1.5)}).customers] == [6, 7.5]


def test_station_count_keeps_those_at_satellites_and_nests():
    few, more, most = (change(city(stations=5), {"stations.count": count}).stations for count in (2, 8, 12))
    assert few == city(stations=2).stations
    assert (len(more), len(most)) == (4 + 8, 4 + 12)
    assert most[:12] == more and more[:9] == city(stations=5).stations


def test_station_count_cuts_a_matrix():
    matrix = [[10 * row + column + 1 for column in range(6)] for row in range(6)]
    instance = town(stations=[{}, {}], distance={"metric": "matrix", "matrix": matrix})
    assert change(instance, {"stations.count": 1}).distance.matrix[4].tolist() == [41, 42, 43, 44, 45]
    with pytest.raises(InputError, match="more cannot be drawn"):
        change(instance, {"stations.count": 3})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vans.capacty": 1}, "did you mean 'vans.capacity'"),
        ({"vans.capacity": -1}, "vans.capacity: should be greater than 0"),
        ({"vans.capacity": Times(2)}, "has none there"),
        ({"stations.count": 1.5}, "whole number"),
    ],
)
def test_bad_changes(changes, message):
    with pytest.raises(InputError, match=message):
        change(town(), changes)


@pytest.mark.parametrize(
    ("field", "time", "minutes"), [("ready", "01:30", 1530), ("release", "00:30", 1470), ("release", "00:00", 1440)]
)
def test_a_time_in_a_night_shift_is_on_the_same_day_when_read_and_when_changed(field, time, minutes):
    night = {
        "first_echelon": "none",
        "satellites": [{"x": 0, "y": 0, "ready": "22:00", "due": "06:00"}],
        "customers": [{"x": 1, "y": 1, "demand": 1, "ready": "01:00", "due": "02:00"}],
    }
    changes = {f"customers.{field}": time}
    for instance in (read(night, set=changes), change(read(night), changes)):
        assert getattr(instance.customers[0], field) == minutes


def _lane(**more):
    places = {"satellites": [{"id": "S", "x": 0, "y": 0}], "customers": [{"id": "C", "x": 1, "y": 1, "demand": 1}]}
    return {"first_echelon": "none"} | places | more


@pytest.mark.parametrize("rows", [[[0, 7], [7, 0]], np.array([[0, 7], [7, 0]])])
def test_a_type_with_only_a_scale_of_its_own_follows_a_changed_matrix(rows):
    lane = _lane(distance={"metric": "matrix", "matrix": [[0, 3], [3, 0]]}, vans={"distance": {"scale": 2}})
    for instance in (read(lane, set={"distance.matrix": rows}), change(read(lane), {"distance.matrix": rows})):
        assert check(instance, solve(instance, iterations=5).solution).cost == 28


def test_durations_alone_leave_a_type_its_own_metric(tmp_path):
    (tmp_path / "times.csv").write_text("id,S,C\nS,0,5\nC,5,0\n")
    lane = _lane(distance={"metric": "haversine"}, vans={"distance": {"metric": "euclidean"}})
    instance = read(lane, durations=tmp_path / "times.csv", trust=True)
    assert check(instance, solve(instance, iterations=5).solution).cost == pytest.approx(2 * 2**0.5)


def test_the_depot_may_go_together_with_the_first_echelon():
    assert change(town(), {"first_echelon": "none", "depots": []}).depots == ()
