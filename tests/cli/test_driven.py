"""Routes that come without departures: as they were driven, or as a table of stops."""

import json

import pytest
from support.commands import echelab
from support.sheets import saved
from support.towns import fleet_town

import echelab as api
from echelab.experiments.sources import open_source

ORDERS = """id,x,y,kg,window,Van,Stop
Spa,20,0,5,10:00-12:00,W-1,2
Inn,10,0,5,09:00-12:00,W-1,1
Mill,-40,0,5,,W-2,1
"""
VANS = "id,count,payload (kg),speed,cost per km,cost per hour\nvan,2,50,60,1,60\n"


@pytest.fixture
def day(tmp_path):
    def day(orders=ORDERS, vehicles=VANS, depot="id,x,y,window\nYard,0,0,06:00-20:00\n", **files):
        files |= {"depots": depot, "vehicles": vehicles}
        paths = {role: saved(tmp_path, f"{role}.csv", text) for role, text in files.items()}
        return [saved(tmp_path, "orders.csv", orders), *(word for role in paths for word in (f"--{role}", paths[role]))]

    return day


def answer(*arguments):
    return json.loads(echelab("check", *arguments, "--json").out)


def test_driven_routes_pay_for_no_needless_waiting(day):
    """They are 40 and 80 km long, at 1 a kilometre and 1 a minute. Leaving at dawn would add 220 minutes."""
    assert answer(*day()) == {"feasible": True, "cost": 240, "violations": []}
    assert "van route 1 is W-1: 2 stops, 40 km" in echelab("check", *day()).out


def test_a_solution_with_its_own_departures_keeps_its_cost(day, tmp_path):
    routes = [
        {"satellite": "Yard", "stops": ["Inn", "Spa"], "departures": [360]},
        {"satellite": "Yard", "stops": ["Mill"]},
    ]
    plan = saved(tmp_path, "plan.json", json.dumps({"first_echelon": [], "second_echelon": routes}))
    assert answer(*day(), plan)["cost"] == 460


@pytest.mark.parametrize("vehicles", [VANS, "id,count,speed,cost per km\nvan,2,60,1\n"])
def test_with_no_opening_hours_a_van_leaves_in_time_for_the_first_window(day, tmp_path, vehicles):
    words = day(ORDERS.replace("-40,0,5,", "-40,0,5,10:00-10:05"), vehicles, depot="id,x,y\nYard,0,0\n")
    for command in (["check"], ["solve", "--iterations", 300]):
        assert echelab(*command, *words, "--out", tmp_path / "stops.csv").status == 0
        departures = [line.split(",")[7] for line in (tmp_path / "stops.csv").read_text().splitlines()[1:]]
        assert min(map(float, departures)) >= 530


def test_trucks_do_not_leave_at_midnight_either(tmp_path):
    text = "type,id,x,y,demand,window\ndepot,Yard,0,0,,\nhub,Dock,10,0,,\ncustomer,Inn,20,0,1,09:00-12:00\n"
    for wage in (0, 1):
        fields = {
            f"{echelon}.{key}": each
            for echelon in ("trucks", "vans")
            for key, each in (("speed", 1), ("cost_per_time", wage))
        }
        town = api.read(saved(tmp_path, "town.csv", text), set=fields)
        stops = api.stops(town, api.solve(town, iterations=10).solution)
        assert stops["departure"].to_pylist() == [520, 530, 540, 530, 540, 550]


def test_a_driven_van_charges_and_gets_its_type_as_the_solver_would_choose(day):
    """The one electric van is cheaper by 0.5 a kilometre, so it takes the longer route, with a stop on its way."""
    vans = "id,count,speed,cost per km,range (km),battery (kWh)\ndiesel,1,60,1,,\nev,1,60,0.5,60,12\n"
    words = day(vehicles=vans, stations="id,x,y,power\nPlug,-30,0,60\n")
    assert answer(*words).items() >= {"feasible": True, "cost": 80}.items()
    assert "cheapest type that was left for it: ev" in echelab("check", *words).out
    typed = ORDERS.replace("Stop\n", "Stop,Van type\n").replace("W-1,1", "W-1,1,ev")
    assert answer(*day(typed, vans))["cost"] == 100


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        (ORDERS.replace("W-1,2", "W-1,1"), "the same number for its stop"),
        (ORDERS.replace("W-1,2", "W-1,"), "line 2: a van and the number of its stop go together"),
        (ORDERS.replace("Van,", "Driver,"), "it has no routes"),
    ],
)
def test_faults_of_driven_routes(day, orders, message):
    done = echelab("check", *day(orders))
    assert done.status == 2 and message in done.err


def test_driven_routes_survive_converting_and_can_start_a_search(day, tmp_path):
    for name in ("day.json", "day.xlsx"):
        echelab("instances", "convert", *day(), "--out", tmp_path / name)
        town = api.read(tmp_path / name)
        assert api.check(town, api.driven(town)).cost == 240
    done = echelab("solve", *day(), "--start", tmp_path / "orders.csv", "--iterations", 1)
    assert "cost 240" in done.out and not done.err


def test_an_edited_table_of_stops_gets_new_departures(day, tmp_path):
    echelab("check", *day(), "--out", tmp_path / "stops.csv")
    text = (tmp_path / "stops.csv").read_text().replace(",1,Inn", ",2.5,Inn")
    assert answer(*day(), saved(tmp_path, "edited.csv", text)) == {"feasible": True, "cost": 240, "violations": []}
    by_hand = saved(tmp_path, "mine.csv", "Van;Stop;ID\nA;1;Mill\nA;2;Inn\nA;3;Inn2\n")
    assert "line 4: the instance has no place 'Inn2'" in echelab("check", *day(), by_hand).err


@pytest.mark.parametrize("seed", range(25))
def test_a_table_of_stops_reads_back_at_its_cost(seed, tmp_path):
    town = fleet_town(seed)
    if solution := api.solve(town, iterations=200).solution:
        api.write_solution(town, solution, tmp_path / "stops.csv")
        verdict = api.check(town, api.read_solution(tmp_path / "stops.csv", town))
        assert verdict.feasible and verdict.cost == pytest.approx(solution.cost)


def test_fifteen_real_days(benchmarks, tmp_path):
    vans = saved(tmp_path, "vans.csv", "id,count,payload (kg),speed,shift,cost per hour\nvan,20,1200,30,10,25\n")
    files = {"path": benchmarks / "austin" / "deliveries.csv", "depots": benchmarks / "austin" / "depot.csv"}
    days = list(open_source(files | {"vehicles": vans}, tmp_path).load())
    assert (len(days), sum(len(day.customers) for day in days)) == (15, 15_876)
    words = [files["path"], "--depots", files["depots"], "--vehicles", vans, "--date", "2018-07-23"]
    planned = echelab("solve", *words, "--iterations", 5000)
    assert (driven := answer(*words))["feasible"] and not planned.err
    assert float(planned.out.split()[-1]) < driven["cost"]


def test_a_column_of_trips_says_where_a_van_reloaded(day):
    orders = "id,x,y,kg,Van,Trip,Stop\nSpa,20,0,40,W-1,2,1\nInn,10,0,40,W-1,1,1\n"
    assert answer(*day(orders), "--set", "vans.max_trips=2") == {"feasible": True, "cost": 120, "violations": []}


def test_edits_of_a_table_of_stops_are_never_passed_over(day, tmp_path):
    echelab("check", *day(), "--out", tmp_path / "stops.csv")
    header, first, inn, spa, *rest = (tmp_path / "stops.csv").read_text().splitlines(keepends=True)

    def checked(*lines):
        return echelab("check", *day(), saved(tmp_path, "edited.csv", "".join(lines)), "--out", tmp_path / "out.csv")

    assert "write 810 as the departure" in checked(header, first.replace("09:40", "13:30"), inn, spa, *rest).err
    assert "renumber or sort" in checked(header, first, spa, inn, *rest).err
    assert checked(header, first, inn, *rest).status == 1
    assert (written := (tmp_path / "out.csv").read_text()).splitlines()[-1].endswith("not visited")
    assert "customer Spa: not visited" in checked(written).out
