import datetime
import shlex

import openpyxl
import pytest
from support.commands import echelab
from support.towns import random_town, town

from echelab import InputError, read
from echelab.outputs.instance_files import write_instance

CLEAN = (
    "type,id,lat,lon,demand,due\ndepot,D,48.1,16.3,,\nsatellite,S,48.2,16.4,,\ncustomer,007,48.25,16.45,1200.5,510\n"
)
SPEEDS = {"vans.speed": "30 km/h", "trucks.speed": "40 km/h"}


@pytest.fixture
def load(tmp_path):
    def load(text, matrix=None, **options):
        (tmp_path / "town.csv").write_text(text, encoding="utf-8")
        if matrix:
            (tmp_path / "matrix.csv").write_text(matrix, encoding="utf-8")
        return read(tmp_path / "town.csv", matrix=matrix and tmp_path / "matrix.csv", **({"set": SPEEDS} | options))

    return load


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200.5", '"1,200.5"'),
        CLEAN.replace("1200.5", "1\u00a0200.5"),
        CLEAN.replace("type,id,lat,lon,demand,due", " TYPE , Name,Latitude,lng,Demand (kg),Due time"),
        "Deliveries; week 3, draft\n\n" + CLEAN.replace("\nsat", "\n,,,,,\nsat"),
        CLEAN.replace("\n", ",note\n"),
        "".join(f",{line}\n" for line in CLEAN.splitlines()),
        CLEAN.replace("510", "08:30"),
        CLEAN.replace("510", "8:30:00 AM"),
        CLEAN.replace("16.3,,", "16.3,0,"),
    ],
)
def test_the_same_table_as_people_write_it(load, text):
    assert load(text) == load(CLEAN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("1200.5", "NaN"), "line 4: demand: 'NaN' is not a number"),
        (CLEAN.replace("1200.5", "-3"), "line 4: demand: a load cannot be negative"),
        (CLEAN.replace("1200.5", ""), "line 4: 'demand' is missing"),
        (CLEAN.replace("1200.5", "1200,5"), "line 4: 7 cells under 6 headings"),
        (CLEAN.removesuffix(",510\n"), "line 4: only 5 of 6 cells"),
        (CLEAN.replace("007", '"007'), "line 4: a quotation mark is never closed"),
        (CLEAN.replace("510", "8:75"), "line 4: due: '8:75' is not a clock time"),
        (CLEAN.replace("48.25", "148.25"), "line 4: latitude 148.25"),
        (CLEAN.replace("customer", "shop"), "line 4: type: 'shop' is not depot"),
        (CLEAN + "customer,007,48.2,16.4,1,\n", "line 5: the id '007' is already used on line 4"),
        (CLEAN.replace("16.4,,", "16.4,5,"), "line 3: demand: a satellite has none"),
        (CLEAN.replace("due", "lng"), "line 1: both 'lon' and 'lng' mean lon"),
        ("type;x;y;demand\ndepot;0;0\nsatellite;1;1\ncustomer;2;2;1.200\n", "line 4: demand: '1.200' is ambiguous"),
    ],
)
def test_faults_name_the_line(load, text, message):
    with pytest.raises(InputError, match=f"town.csv: {message}"):
        load(text)


def test_a_matrix_goes_by_id_and_not_by_order(load):
    instance = load(CLEAN, matrix="km\n;007;other;S;D\nS;1,5;9;;2\nD;3;9;4;0\n007;0;9;5;6\n", trust=True)
    assert instance.distance.matrix.to_lists() == [[0, 4, 3], [2, 0, 1.5], [6, 5, 0]]
    assert instance.is_geographic


def test_a_workbook_made_by_hand(tmp_path, load):
    book = openpyxl.Workbook()
    for row in (["Our town"], [], ["Type", "ID", "Lat", "Lon", "Demand", "Due"], ["depot", "D", 48.1, 16.3]):
        book.active.append(row)
    book.active.append(["satellite", "S", "48,2", "16,4"])
    book.active.append(["customer", "007", 48.25, 16.45, 1200.5, datetime.time(8, 30)])
    fleet = book.create_sheet("Fleet")
    for row in (["Field", "Value"], ["vans.speed", 30], ["trucks.speed", 40], ["vans.count", 3], ["vans.capacity", 5]):
        fleet.append(row)
    book.save(tmp_path / "town.xlsx")
    expected = load(CLEAN, set=SPEEDS | {"vans.count": 3, "vans.capacity": 2000})
    assert read(tmp_path / "town.xlsx", set={"vans.capacity": 2000}) == expected


@pytest.mark.parametrize("seed", range(15))
def test_converting_loses_nothing(tmp_path, seed):
    instance = random_town(seed)
    write_instance(instance, tmp_path / "a.xlsx")
    options = shlex.split(write_instance(read(tmp_path / "a.xlsx"), tmp_path / "b.csv"))
    assert echelab("instances", "convert", tmp_path / "b.csv", *options, "--out", tmp_path / "c.json").status == 0
    assert read(tmp_path / "c.json").fingerprint() == instance.fingerprint()


def test_ids_never_become_formulas(tmp_path):
    ids = ["=1+1", "+49", "@x", "'=y", "007", "1e5"]
    instance = town(name="town", customers=[{"id": id_, "x": 1, "y": 1, "demand": 1} for id_ in ids])
    for name in ("town.xlsx", "town.csv"):
        write_instance(instance, tmp_path / name)
        assert read(tmp_path / name) == instance
    assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / "town.xlsx")["nodes"]["B"]} == {"s"}
    assert ",'=1+1," in (tmp_path / "town.csv").read_text()
