import pytest
from support.towns import plan, town

from echelab import check

GOOD = plan([[("S1", 9)]], ["S1 C1 C2"])
TWO = [{"x": 30, "y": 0}, {"x": 0, "y": 40}]
STATIONS = [{"x": 45, "y": 0}, {"x": 35, "y": 0}]


def satellite(**fields):
    return {"satellites": [{"x": 30, "y": 0} | fields]}


def customers(first, second):
    return {"customers": [{"x": 40, "y": 0, "demand": 4} | first, {"x": 50, "y": 0, "demand": 5} | second]}


def electric(**battery):
    return {"stations": STATIONS, "vans": {"battery": battery}}


def test_cost_has_every_term():
    """Truck 7 + 2 × 60, satellite 100 + 0.5 × 9, van 3 + 1.5 × 40 + 11. The unused satellite is free."""
    instance = town(
        satellites=[TWO[0] | {"opening_cost": 100, "handling_cost": 0.5}, TWO[1] | {"opening_cost": 999}],
        stations=STATIONS,
        trucks={"fixed_cost": 7, "cost_per_distance": 2},
        vans={"fixed_cost": 3, "cost_per_distance": 1.5, "battery": {"capacity": 25, "cost_per_stop": 11}},
    )
    verdict = check(instance, plan([[("S1", 9)]], ["S1 C1 R1 C2"]))
    assert (verdict.violations, verdict.cost, verdict.station_stops) == ([], 305.5, 1)
    assert verdict.costs["van charging"] == 11


@pytest.mark.parametrize(
    ("fields", "solution", "violation"),
    [
        ({}, plan([[("S1", 4)]], ["S1 C1"]), "customer C2: not visited"),
        ({}, plan([[("S1", 13)]], ["S1 C1 C2", "S1 C1"]), "customer C1: visited 2 times (van route 1, van route 2)"),
        ({}, plan([[("S1", 9)]], ["S1 C1 C9 C2"]), "van route 1, at C9: the instance has no such node"),
        ({}, plan([[("S1", 9)]], ["S1 C1 S1 C2"]), "van route 1, at S1: it makes 2 trips"),
        ({}, plan([[("S1", 9), ("C1", 0)]], ["S1 C1 C2"]), "truck route 1, at C1: not a satellite"),
        ({}, plan([[("S1", 9)]], ["S1 C1 C2", "depot"]), "van route 2, at depot: a van must leave from a satellite"),
        ({}, plan([[("S1", 8)]], ["S1 C1 C2"]), "satellite S1: it receives 8 but ships 9"),
        ({}, plan([[("S1", 10)]], ["S1 C1 C2"]), "satellite S1: it receives 10 but ships 9"),
        ({}, plan([[("S1", 10)], [("S1", -1)]], ["S1 C1 C2"]), "truck route 2, at S1: a load of -1"),
        ({"vans": {"capacity": 8}}, GOOD, "van route 1, at S1: the load 9 exceeds the capacity 8"),
        ({"trucks": {"capacity": 8}}, GOOD, "truck route 1, at depot: the load 9 exceeds"),
        ({"vans": {"count": 1}}, plan([[("S1", 9)]], ["S1 C1", "S1 C2"]), "2 vans are used, but there are 1"),
        ({"trucks": {"count": 1}}, plan([[("S1", 4)], [("S1", 5)]], ["S1 C1 C2"]), "2 trucks are used"),
        (satellite(max_vehicles=1), plan([[("S1", 9)]], ["S1 C1", "S1 C2"]), "satellite S1: 2 vans leave it"),
        (satellite(capacity=8), GOOD, "satellite S1: its load 9 exceeds its capacity 8"),
        ({"first_echelon": "unsplit"}, plan([[("S1", 4)], [("S1", 5)]], ["S1 C1 C2"]), "S1: trucks visit it 2 times"),
        (
            {"first_echelon": "direct", "satellites": TWO},
            plan([[("S1", 4), ("S2", 5)]], ["S1 C1", "S2 C2"]),
            "truck route 1, at S2: with direct supply",
        ),
        ({"first_echelon": "none", "depot": None}, GOOD, "truck route 1: this instance has no first echelon"),
        (electric(capacity=39), GOOD, "van route 1, at S1: the battery is empty: it needs 40 and holds 39"),
        (electric(capacity=50, consumption=1.5), GOOD, "it needs 60 and holds 50"),
        ({"trucks": {"battery": {"capacity": 59}}}, GOOD, "truck route 1, at depot: the battery is empty"),
        (electric(chain_stations=False), plan([[("S1", 9)]], ["S1 C1 C2 R1 R2"]), "at R2: two stations in a row"),
        ({"stations": STATIONS}, plan([[("S1", 9)]], ["S1 C1 R1 C2"]), "at R1: a vehicle with no battery"),
        (
            {"stations": STATIONS, "trucks": {"battery": {}}},
            plan([[("S1", 9), ("R2", 1)]], ["S1 C1 C2"]),
            "truck route 1, at R2: a load of 1",
        ),
        (customers({}, {"due": 49}), GOOD, "van route 1, at C2: late: it arrives at 50 and is due at 49"),
        (customers({"ready": 60, "service": 5}, {"due": 74}), GOOD, "at C2: late: it arrives at 75"),
        (customers({}, {"due": 54}) | satellite(service=5), GOOD, "at C2: late: it arrives at 55"),
        (customers({}, {"due": 59}) | {"vans": {"speed": 0.5}}, GOOD, "at C2: late: it arrives at 70"),
        (satellite(due=69), GOOD, "van route 1, at S1: late: it arrives at 70"),
        ({"depot": {"x": 0, "y": 0, "ready": 10, "due": 69}}, GOOD, "truck route 1, at depot: late: it arrives at 70"),
        (
            customers({}, {"due": 79}) | electric(time_per_energy=2),
            plan([[("S1", 9)]], ["S1 C1 R1 C2"]),
            "at C2: late: it arrives at 80",  # 50, and 2 × 15 for charging
        ),
        (
            customers({"due": 99}, {}) | {"satellites": TWO},
            plan([[("S1", 1)], [("S2", 5), ("S1", 3)]], ["S1 C1", "S2 C2"]),
            "at C1: late: it arrives at 100",  # the van waits for the second truck, until 40 + 50
        ),
    ],
)
def test_each_broken_rule_is_one_violation(fields, solution, violation):
    (found,) = check(town(**fields), solution).violations
    assert violation in found


def test_loads_must_line_up_with_stops():
    solution = GOOD.model_copy(update={"first_echelon": [GOOD.first_echelon[0].model_copy(update={"loads": (9, 0)})]})
    assert check(town(), solution).violations == ["truck route 1: it has 1 stops but 2 loads"]


@pytest.mark.parametrize(("lack", "feasible"), [(5e-7, True), (2e-6, False)])
def test_limits_hold_to_a_millionth(lack, feasible):
    for fields in ({"vans": {"capacity": 9 - lack}}, electric(capacity=40 - lack), satellite(due=70 - lack)):
        assert check(town(**fields), GOOD).feasible == feasible


@pytest.mark.parametrize(
    ("distance", "cost"),
    [
        ({"scale": 0.25, "rounding": "nearest"}, 2 * 8 + 3 + 3 + 5),  # halves round up
        ({"scale": 0.11, "rounding": "up"}, 2 * 4 + 2 + 2 + 3),
        ({"scale": 0.7, "rounding": "up"}, 2 * 21 + 7 + 7 + 14),
        ({"metric": "haversine"}, 100 * 111.19508),  # a degree on the equator
        ({"metric": "matrix", "matrix": [[0, 1, 9, 9], [2, 0, 4, 9], [9, 9, 0, 8], [9, 16, 9, 0]]}, 31),
    ],
)
def test_distances(distance, cost):
    assert check(town(distance=distance), GOOD).cost == pytest.approx(cost)


def test_a_fleet_scales_the_instances_metric():
    instance = town(distance={"metric": "haversine"}, trucks={"distance": {"scale": 2}})
    assert check(instance, GOOD).cost == pytest.approx(160 * 111.19508)
