import pytest

from echelab import InputError, check, read, read_solution
from echelab.inputs.changes import change

PLAIN = "! trucks\n2,100,1,0\n!\n3,4,50,1.5,2\n0,0  3,4,0.5  9,9,0.25\n1,1,7  2,2,8\n"
ELECTRIC = "2,100,1,0\n3,4,50,1,0,80,1\n0,0 3,4,0.0,60,0\n1,1,7\n0,0 5,5\n"


def read_text(tmp_path, text):
    (tmp_path / "any.json").write_text(text)  # the name says nothing about the format
    return read(tmp_path / "any.json")


def test_plain(tmp_path):
    instance = read_text(tmp_path, PLAIN)
    assert [(s.id, s.handling_cost, s.max_vehicles) for s in instance.satellites] == [("S1", 0.5, 3), ("S2", 0.25, 3)]
    assert (instance.vans.count, instance.vans.cost_per_distance, instance.vans.fixed_cost) == (4, 1.5, 2)
    assert (instance.total_demand, instance.distance.rounding, instance.vans.battery) == (15, "none", None)


def test_electric(tmp_path):
    instance = read_text(tmp_path, ELECTRIC)
    assert (instance.vans.range, instance.vans.battery.chain_stations, len(instance.stations)) == (80, False, 2)
    assert (instance.distance.rounding, instance.satellites[0].capacity) == ("nearest", 60)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("2,2,8", "2,2"), "line 6: customer 2: expected 3"),
        (PLAIN.replace("2,2,8", "2,2,-8"), "line 6: the demand of customer 2 is negative"),
        (PLAIN.replace("2,2,8", "2,nan,8"), "line 6: customer 2: 'nan' is not a number"),
        (ELECTRIC.removesuffix("0,0 5,5\n"), "line 4: the file ends before the stations"),
        (PLAIN + "5,5\n", "line 7: stations need a battery"),
    ],
)
def test_faults_name_the_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"any.json: {message}"):
        read_text(tmp_path, text)


def test_a_reference_solution_fails_once_any_limit_is_below_its_use(references):
    instance, solution = next((read(i), read_solution(s)) for i, s in references if "e2evrp" in i.parts)
    assert check(instance, solution).feasible
    for field, value in {
        "vans.count": 3,
        "vans.capacity": 5000,
        "vans.battery.capacity": 300,
        "trucks.count": 1,
        "trucks.capacity": 10000,
        "satellites.max_vehicles": 1,
        "satellites.capacity": 10000,
    }.items():
        assert not check(change(instance, {field: value}), solution).feasible, field
