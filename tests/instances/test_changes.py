import pytest
from support.towns import city, town

from echelab import InputError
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
    assert change(instance, {"stations.count": 1}).distance.matrix[4] == (41, 42, 43, 44, 45)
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
