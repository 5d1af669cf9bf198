"""The rules of a real day in tables, in changes and in what is written."""

import csv

import openpyxl
import pytest

from echelab import InputError, check, read, read_solution, solve, write_solution
from echelab.inputs.changes import change
from echelab.outputs.instance_files import write_instance
from echelab.outputs.labels import crowd_of
from tests.support.commands import echelab
from tests.support.days import day_town

PLACES = """type,id,x,y,weight (kg),volume (l),opening hours,service (min),skip cost,power (kW),price per kWh,plugs
depot,Yard,0,0,,,06:00-20:00,,,,,
customer,Inn,40,0,100,500,"{hours}",10,,,,
customer,Spa,42,3,100,700,07:00-17:00,10,,,,
customer,Far,0,45,100,100,,10,5,,,
station,Mill,35,0,,,,,,22,0.4,1
station,Pier,20,9,,,,,,50,0.6,
"""
VANS = """id,count,payload (kg),volume (m3),speed (km/h),shift start,shift end,break after,break (min),battery (kWh),\
consumption (kWh/100km),partial charging,cost per hour
van,2,700,1,30,07:00,19:00,2,30,18,25,yes,20
"""


@pytest.fixture
def day(tmp_path):
    def reading(hours="8:00-12:00; 14:00-18:00", vans=VANS, **options):
        (tmp_path / "day.csv").write_text(PLACES.format(hours=hours))
        (tmp_path / "vans.csv").write_text(vans)
        return read(tmp_path / "day.csv", vehicles=tmp_path / "vans.csv", **options)

    return reading


def test_a_table_states_every_rule(day):
    instance = day()
    inn, _, far = instance.customers
    van = instance.vans
    assert (inn.windows, inn.volume, far.skip_cost) == (((480, 710), (840, 1070)), 500, 5)
    assert (van.max_volume, van.ready, van.due, van.break_after, van.break_time) == (1000, 420, 1140, 120, 30)
    assert [station.plugs for station in instance.stations] == [1, 1]


@pytest.mark.parametrize(
    "hours",
    [
        "08:00-12:00, 14:00-18:00",
        "8:00-12:00 / 14:00-18:00",
        "8am-12pm and 2-6pm",
        "8:00 - 12:00\n14:00 - 18:00",
        "8.00-12.00 & 14.00-18.00",
        "08:00-12:00 14:00-18:00",
    ],
)
def test_several_windows_as_people_write_them(day, hours):
    assert day(hours).customers[0].windows == ((480, 710), (840, 1070))


@pytest.mark.parametrize(
    ("hours", "message"),
    [
        ("8:00-12:00; 2:00-6:00", "is PM missing"),
        ("8:00-12:00; closed", "not a range"),
        ("8:00-12:00; 14:00-14:05", "less than its service"),
    ],
)
def test_doubtful_windows_are_refused(day, hours, message):
    with pytest.raises(InputError, match=message):
        day(hours)


def test_a_break_needs_its_length(day):
    with pytest.raises(InputError, match="a break of no length"):
        day(vans=VANS.replace(",2,30,18", ",2,,18"))


def test_a_battery_in_kwh_keeps_a_tenth_unless_told(day):
    assert day().vans.battery.reserve == 0.1 and day().vans.range == pytest.approx(0.9 * 18 / 0.25)
    assert day(set={"vans.battery.reserve": 0}).vans.battery.reserve == 0
    assert change(day(), {"vans.battery.reserve": "20%"}).vans.battery.reserve == 0.2
    with_column = VANS.replace("per hour", "per hour,reserve (%)").replace("yes,20", "yes,20,15")
    assert day(vans=with_column).vans.battery.reserve == 0.15
    assert read(day().to_dict() | {"vans": {"battery": {"capacity": "18 kWh"}}}, trust=True).vans.battery.reserve == 0


def test_a_home_with_no_price_follows_the_stations(day):
    def at_home(instance):
        return instance.satellites[0].cost_per_energy

    assert at_home(day()) == 0.4 and at_home(change(day(), {"stations.cost_per_energy": 0.7})) == 0.7
    assert at_home(change(day(), {"stations.count": 0})) == 0.4
    assert at_home(change(day(set={"depot.cost_per_energy": 0}), {"stations.cost_per_energy": 0.7})) == 0


def test_a_changed_service_still_ends_by_each_closing_time(day):
    assert change(day(), {"customers.service": 30}).customers[0].windows == ((480, 690), (840, 1050))


@pytest.mark.parametrize("name", ["copy.json", "copy.xlsx"])
def test_the_rules_survive_a_conversion(day, tmp_path, name):
    for instance in (day(), day(set={"vans.battery.reserve": 0, "depot.cost_per_energy": 0}), *map(day_town, range(6))):
        write_instance(instance, tmp_path / name)
        assert read(tmp_path / name).fingerprint() == instance.fingerprint()


def test_a_plan_is_written_with_its_breaks_and_skipped_customers(day, tmp_path):
    instance = day()
    solution = solve(instance, iterations=500).solution
    for name in ("stops.csv", "plan.xlsx"):
        write_solution(instance, solution, tmp_path / name)
    again = check(instance, read_solution(tmp_path / "stops.csv", instance))
    assert again.feasible and again.skipped == ["Far"] and again.cost == pytest.approx(solution.cost)
    rows = list(csv.DictReader((tmp_path / "stops.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["break"] for row in rows if row["break"]] == ["30", "30"]

    summary, *vans = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    firsts = [row[0] for row in summary.values]
    assert firsts[firsts.index("Skipped customer") + 1] == "Far" and "Mill" in firsts
    for sheet in vans:
        assert {"Break", "Charge to add (kWh)"} <= set(list(sheet.values)[3])
        assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 1)


def test_the_summary_gives_the_lowest_charge_and_the_plugs_in_use(day, tmp_path):
    day()
    done = echelab("solve", tmp_path / "day.csv", "--vehicles", tmp_path / "vans.csv", "--iterations", 500)
    words = " ".join(done.out.split())
    assert "10% (reserve 10%)" in words and "most plugs Mill 1 of 1" in words and "home price Yard 0.4" in words


def test_a_map_enlarges_only_a_crowd():
    spread = [{"x": 10 * k, "y": 7 * k % 50, "demand": 1} for k in range(10)]
    crowd = [{"x": 50 + k / 10, "y": 20, "demand": 1} for k in range(10)]
    town = {"first_echelon": "none", "satellites": [{"x": 0, "y": 0}]}
    assert crowd_of(read(town | {"customers": spread})) is None
    (west, _), (east, _) = crowd_of(read(town | {"customers": spread + crowd}))
    assert 49 < west < 50 and 50.9 < east < 52


def test_a_payload_that_is_set_leaves_the_volume_a_limit(day):
    instance = day(vans="id,volume (m3),speed (km/h)\nvan,1,30\n", set={"vans.capacity": "700 kg"})
    assert (instance.vans.capacity, instance.vans.max_volume, instance.customers[0].volume) == (700, 1000, 500)


def test_a_shift_that_seems_mistyped_is_refused(day):
    for options in ({"vans": VANS.replace("07:00,19:00", "9:00,5:00")}, {"set": {"vans.ready": "20:00"}}):
        with pytest.raises(InputError, match=r"A shift runs from .* is PM missing"):
            day(**options)


def test_several_windows_alone_bring_real_units(tmp_path):
    (town := tmp_path / "a.csv").write_text("type,x,y,window\ndepot,0,0,\ncustomer,9,0,08:00-12:00; 14:00-18:00\n")
    (vans := tmp_path / "vans.csv").write_text("id,speed\nvan,30\n")
    assert read(town, vehicles=vans).vans.speed == 0.5
