"""Lists of one kind of place, sheets of vehicles, and matrices."""

import json
import math
import pickle
import random

import numpy as np
import pandas
import pyarrow
import pytest
from support.commands import echelab
from support.sheets import rows_of, saved, workbook

from echelab import InputError, Instance, read, write
from echelab._base.files import digest

SHOPS = "Shop,Latitude,Longitude,Weight (kg),Category\nInn,48.21,16.31,4,food\nSpa,48.22,16.33,5,health\n"
HUBS, DEPOTS = "name,lat,lon\nHub,48.2,16.3\n", "name,lat,lon\nYard,48.1,16.3\n"
CHARGERS = "name,lat,lon,type,kW\nMill,48.23,16.32,CCS,50\n"
WHOLE = """type,id,lat,lon,demand,power
depot,Yard,48.1,16.3,,
hub,Hub,48.2,16.3,,
customer,Inn,48.21,16.31,4,
customer,Spa,48.22,16.33,5,
station,Mill,48.23,16.32,,50 kW
"""
VEHICLES = """\
id,echelon,count,Payload (kg),speed (km/h),battery (kWh),consumption (kWh/100km),Cost per hour,shift (h),homes,partial
lorry,truck,unlimited,2000,40,,,30,,,no
bike,van,3,150.5,15,0.5,1.5,18,6,Hub,yes
"""
FOUR_PLACED, ONE_EACH = "type,x,y,demand\nhub,0,0,\nclient,1,1,1\n", {"vans.count": 1}
FOUR = "type,id,demand\nhub,H,\nclient,A,1\nclient,B,1\n"


def points(text):
    header, *rows = rows_of(text)
    records = [dict(zip(header, row, strict=True)) for row in rows]
    geometry = [{"type": "Point", "coordinates": [float(each.pop("lon")), float(each.pop("lat"))]} for each in records]
    features = [{"type": "Feature", "geometry": a, "properties": b} for a, b in zip(geometry, records, strict=True)]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_one_table_for_each_kind_as_sheets_files_or_frames(tmp_path):
    whole = read(saved(tmp_path, "whole.csv", WHOLE)).fingerprint()
    book = workbook(tmp_path / "a.xlsx", Chargers=CHARGERS, Deliveries=SHOPS, Hubs=HUBS, Depot=DEPOTS)
    files = {"satellites": saved(tmp_path, "h.csv", HUBS), "depots": workbook(tmp_path / "d.xlsx", any=DEPOTS)}
    files["stations"] = saved(tmp_path, "c.geojson", points(CHARGERS))
    shops = saved(tmp_path, "shops.csv", SHOPS)
    frame = pandas.read_csv(shops, index_col="Shop")
    for instance in (read(book), read(shops, **files), read(frame, **files), read(pyarrow.table(frame), **files)):
        assert instance.fingerprint() == whole and instance.notes.places["Mill"]["type"] == "CCS"
    options = [word for role, path in files.items() for word in (f"--{role}", path)]
    assert echelab("instances", "convert", shops, *options, "--out", tmp_path / "b.xlsx").status == 0
    assert read(tmp_path / "b.xlsx").fingerprint() == whole


def test_stations_join_an_instance_of_any_format(tmp_path):
    write(read(saved(tmp_path, "a.csv", WHOLE)), tmp_path / "a.json")
    more = saved(tmp_path, "c.csv", CHARGERS.replace("Mill", "Park"))
    assert [each.id for each in read(tmp_path / "a.json", stations=more).stations] == ["Mill", "Park"]
    with pytest.raises(InputError, match="some places have x and y"):
        read(tmp_path / "a.json", stations=saved(tmp_path, "c.csv", "x,y\n1,2\n"))


def test_lists_may_repeat_names_and_count_from_one_each(tmp_path, caplog):
    sheets = {
        "customers": "id,x,y,demand\n1,1,1,1\n",
        "hubs": "id,x,y\n1,0,0\n",
        "stations": "name,x,y\nLidl,1,2\nLidl,2,2\n",
    }
    instance = read(workbook(tmp_path / "a.xlsx", **sheets))
    assert [each.id for each in instance.nodes] == ["satellite 1", "1", "Lidl", "Lidl (2)"] and not caplog.text


def test_a_shape_that_is_no_point_is_refused(tmp_path):
    text = points(CHARGERS).replace("Point", "Polygon")
    with pytest.raises(InputError, match="feature 1: a place is a Point"):
        read(saved(tmp_path, "a.csv", WHOLE), stations=saved(tmp_path, "c.geojson", text))


@pytest.mark.parametrize(
    ("name", "sheet", "cause"),
    [
        ("customers", SHOPS, "it lists places"),
        ("vehicles", "plate,driver\nW-1,Kim\n", "'capacity' is missing"),
        ("distances", "from,to,km\nHub,Inn,2\n", "no row leads from or to"),
        ("Hours", "shop,open\nInn,08:00-12:00\n", "holds clock times"),
        ("Extra", "shop,goods (kg)\nInn,400\n", "holds amounts in kg"),
        ("Settings", "payload (kg),400\n", "holds amounts in kg"),
    ],
)
def test_a_sheet_that_may_state_a_rule_is_refused_until_it_is_ignored(tmp_path, caplog, name, sheet, cause):
    book = workbook(tmp_path / "a.xlsx", Stops=WHOLE, Notes="Ring\n", **{name: sheet})
    with pytest.raises(InputError, match=f"sheet '{name}'.*{cause}"):
        read(book)
    assert read(book, columns={name: "ignore"}).fingerprint() == read(saved(tmp_path, "a.csv", WHOLE)).fingerprint()
    assert caplog.messages == ["The sheet 'Notes' is not read."]


def test_a_unit_beside_a_setting_counts(tmp_path):
    fleet = "field,value,unit\nvans.speed,30,km/h\nvans.max_duration (h),8\n"
    vans = read(workbook(tmp_path / "a.xlsx", nodes=WHOLE, fleet=fleet)).vans
    assert (vans.speed, vans.max_duration) == (0.5, 480)


def ways_to_save(folder, text):
    german = "\r\n".join(";".join(cell.replace(".", ",") for cell in row) for row in rows_of(text))
    yield saved(folder, "plain.csv", text)
    yield saved(folder, "german.csv", f"Stand März\r\n\r\n{german}".encode("cp1252"))
    yield saved(folder, "unicode.txt", text.replace(",", "\t").encode("utf-16"))
    yield saved(
        folder, "quoted.csv", "\ufeff" + "\r".join(",".join(f'"{cell}"' for cell in row) for row in rows_of(text))
    )
    yield saved(folder, "padded.csv", text.replace(",", " , ").replace("\n", ",,\n,,\n"))
    yield workbook(folder / "book.xlsx", Sheet1="A title\n\n" + text)


def test_a_sheet_of_vehicles_however_it_is_saved(tmp_path):
    town = saved(tmp_path, "town.csv", WHOLE)
    battery = {"capacity": 0.5, "consumption": 0.015, "partial": True}
    bike = {"id": "bike", "count": 3, "capacity": 150.5, "speed": 0.25, "battery": battery, "homes": ["Hub"]}
    lorry = {"id": "lorry", "capacity": 2000, "speed": "40 km/h", "cost_per_time": 0.5}
    expected = read(town, set={"trucks": lorry, "vans": bike | {"cost_per_time": 0.3, "max_duration": 360}})
    assert all(read(town, vehicles=path) == expected for path in ways_to_save(tmp_path, VEHICLES))
    assert read(workbook(tmp_path / "town.xlsx", nodes=WHOLE, Vehicles=VEHICLES)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VEHICLES.replace("truck", "bus"), "line 2: the echelon 'bus'"),
        (VEHICLES.replace("150.5", "a lot"), r"line 3: Payload \(kg\): 'a lot'"),
        (VEHICLES.replace("km/h", "knots"), "the unit 'knots'"),
        (VEHICLES.replace("Hub", "Hob"), "did you mean 'Hub'"),
        ("id,capacity\nbike,9\n", "no vehicle is a truck"),
        ("id,echelon,range,battery,consumption\na,van,100,40,0.2\n", "do not give a range of 100"),
    ],
)
def test_faults_of_vehicles_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, "town.csv", WHOLE), vehicles=saved(tmp_path, "v.csv", text))


def test_any_two_of_range_battery_and_consumption_give_the_third(tmp_path):
    text = "id,echelon,range (km),battery (kWh),consumption\na,van,80,,\nb,van,80,16,\nc,van,80,,0.25\n"
    types = read(
        saved(tmp_path, "town.csv", FOUR_PLACED), vehicles=saved(tmp_path, "v.csv", text), set=ONE_EACH
    ).van_types
    assert [(each.range, each.battery.capacity) for each in types] == [(80, 80), (72, 16), (72, 20)]


@pytest.mark.parametrize(
    "text",
    [
        ",H,A,B\nH,0,4.5,9\nA,4.5,0,3\nB,9,3,0\n",
        ",H,A,B\nH,0\nA,4.5,0\nB,9,3,0\n",
        ",B,H,A\nB,-,9,3\nH,,-,4.5\nA,,,-\n",
        "from,to,distance\nH,A,4.5\nB,H,9\nA,B,3\n",
        ",H,A,B\nH,-,-,-\nA,4.5,-,-\nB,9,3,-\n",
        ",h,a,B\nh,0,4.5,9\nA,4.5,0,3\nb,9,3,0\n",
        "From,To\n,H,A,B\nH,0,4.5,9\nA,4.5,0,3\nB,9,3,0\n",
        "Origin,Destination,km\nH,A,4.5\nA,H,4.5\nB,H,9\nA,B,3\nA,A,0\n",
    ],
)
def test_a_matrix_however_it_is_laid_out_and_saved(tmp_path, text):
    town = saved(tmp_path, "town.csv", FOUR)
    for path in ways_to_save(tmp_path, text):
        assert read(town, matrix=path).distance.matrix.to_lists() == [[0, 4.5, 9], [4.5, 0, 3], [9, 3, 0]], path.name


@pytest.mark.parametrize(
    ("text", "gap", "first_row"),
    [
        (",H,A,B\nH,0,,9\nA,4,0,3\nB,9,3,0\n", "from 'H' to 'A'", [0, None, 9]),
        ("from,to,distance\nH,A,1\nA,B,1\n", "from 'H' to 'B'", [0, 1, None]),
        ("from,to,distance\nH,A,1\nA,H,2\nA,B,1\nB,A,1\nB,H,3\n", "differ by direction", [0, 1, 3]),
        (",H,A,B\nH,0,4,99999\nA,4,0,3\nB,9,3,0\n", "is 99999", [0, 4, 99999]),
    ],
)
def test_a_gap_in_a_matrix_is_refused_unless_it_is_trusted(tmp_path, text, gap, first_row):
    town, matrix = saved(tmp_path, "town.csv", FOUR), saved(tmp_path, "m.csv", text)
    with pytest.raises(InputError, match=gap):
        read(town, matrix=matrix)
    assert read(town, matrix=matrix, trust=True).to_dict()["distance"]["matrix"][0] == first_row


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",H,A,B\nH,0,4,9\nA,4,0,-2\nB,9,3,0\n", "line 3: the distance to 'B': -2 is negative"),
        (",H,A,B\nH,0,4,9\nA,4,0,3\nB,9", "cut off"),
        (",H,A\nH,0,4\nA,4,0\n", "'B' heads 0 columns"),
        ("from,to,distance\nH,A,1\n", "no row leads from or to 'B'"),
        ("from,to,distance\nH,A,1\nH,B,1\nH,A,2\n", "line 4: a second row from 'H' to 'A'"),
        (",H,A,B\nH,0,500 m,700\nA,4,0,3\nB,9,3,0\n", "'700' has no unit"),
    ],
)
def test_faults_of_a_matrix_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, "town.csv", FOUR), matrix=saved(tmp_path, "m.csv", text))


def test_durations_in_rows_in_a_file_or_beside_straight_lines(tmp_path):
    town = saved(tmp_path, "town.csv", "type,id,lat,lon,demand\nhub,H,48.2,16.3,\nclient,A,48.29,16.3,1\n")
    rows = saved(tmp_path, "m.csv", "from,to,distance (m),duration_s\nH,A,12600,900\n")
    rule = read(town, matrix=rows).distance
    assert (rule.matrix[1][0], rule.durations[1][0]) == (12.6, 15)
    rule = read(town, durations=saved(tmp_path, "d.csv", ",H,A\nH,,0:15\nA,0:20,\n")).distance
    assert (rule.matrix[1][0], rule.durations[1][0]) == (pytest.approx(10.00755722), 20)
    with pytest.raises(InputError, match="1,259 times the straight lines"):
        read(town, matrix=saved(tmp_path, "m.csv", "from,to,distance\nH,A,12600\n"))


@pytest.mark.parametrize("large", [False, True])
def test_a_wide_matrix_is_read_in_bulk_as_it_is_cell_by_cell(tmp_path, monkeypatch, large):
    rng, ids = random.Random(1), [f"n{k}" for k in range(210)]
    values = [[None if rng.random() < 1e-3 else rng.randrange(10**6) / 100 for _ in ids] for _ in ids]
    lines = [
        [id_, *(rng.choice(["", "#N/A", "-1", "inf"]) if each is None else str(each) for each in row)]
        for id_, row in zip(ids, values, strict=True)
    ]
    text = "".join(",".join(row) + "\n" for row in [["", *ids], *lines])
    town = saved(tmp_path, "town.csv", "type,id,demand\nhub,n0,\n" + "".join(f"client,{id_},1\n" for id_ in ids[1:]))
    expected = [[0 if a == b else each for b, each in enumerate(row)] for a, row in enumerate(values)]
    monkeypatch.setattr("echelab.inputs.tables.sources._LARGE", 0 if large else 10**9)
    monkeypatch.setattr("echelab.inputs.formats.native._LARGE", 0 if large else 10**9)
    frame = pandas.DataFrame(np.array(values, float), ids, ids)
    for source in (*ways_to_save(tmp_path, text), frame):
        instance = read(town, matrix=source, trust=True)
        assert instance.distance.matrix.to_lists() == expected, str(source)[-20:]
    write(instance, tmp_path / "town.json")
    assert read(tmp_path / "town.json") == instance


def test_a_matrix_is_indexed_hashed_and_copied():
    rows = [[0.0, 1e-7, None], [1e15, 0.0, 0.1 + 0.2], [3.0, 1e-4, 0.0]]
    nodes = {"first_echelon": "none", "satellites": [{}], "customers": [{"demand": 1}] * 2}
    instance = Instance.model_validate(nodes | {"distance": {"metric": "matrix", "matrix": rows}})
    matrix = instance.distance.matrix
    assert (len(matrix), matrix[-1][0], matrix[0][2]) == (3, 3, math.inf)
    assert instance.to_dict()["distance"]["matrix"] == instance.model_dump(mode="json")["distance"]["matrix"] == rows
    assert instance.fingerprint() == digest(instance.to_dict() | {"name": ""})
    assert pickle.loads(pickle.dumps(instance)) == instance.model_copy(deep=True) == Instance(**instance.to_dict())


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_every_layout_of_tsplib(tmp_path, layout, weights):
    text = f"TYPE: CVRP\nDIMENSION: 4\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    text += f"EDGE_WEIGHT_SECTION\n{weights}\nDEMAND_SECTION\n4 3\n1 0\n2 1\n3 2\nDEPOT_SECTION\n1\n-1\nEOF\n"
    instance = read(saved(tmp_path, "a.vrp", text))
    assert instance.distance.matrix.to_lists() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert [each.demand for each in instance.customers] == [1, 2, 3]


def test_files_whose_published_costs_are_not_rounded(tmp_path):
    def cvrp(name, x, **options):
        text = (
            f"NAME: {name}\nDIMENSION: 2\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 {x} 1\n"
        )
        path = saved(tmp_path, "a.vrp", text + "DEMAND_SECTION\n1 0\n2 1\nDEPOT_SECTION\n1\n-1\nEOF\n")
        return read(path, **options).distance.rounding

    assert [cvrp(name, 1) for name in ("CMT1", "Golden_9", "tai75a", "taiwan")] == ["none", "none", "none", "nearest"]
    assert cvrp("mine", 1.5, set={"distance.rounding": "nearest"}) == "nearest"
    with pytest.raises(InputError, match=r"distance\.rounding=none"):
        cvrp("mine", 1.5)


def test_headers_that_are_units_and_a_column_that_can_only_be_the_echelon(tmp_path):
    text = "Vehicle,Role,€/km,Driver €/h,Usable battery (kWh),kWh/100 km\nbig,truck,1,30,,\nsmall,van,0.3,24,40,20\n"
    changes = {f"{echelon}.{name}": 1 for echelon in ("vans", "trucks") for name in ("count", "speed")}
    vans = read(saved(tmp_path, "town.csv", WHOLE), vehicles=saved(tmp_path, "v.csv", text), set=changes).vans
    assert (vans.id, vans.cost_per_distance, vans.cost_per_time, vans.range) == ("small", 0.3, 0.4, 180)
    with pytest.raises(InputError, match="the unit 'ct'"):
        read(tmp_path / "town.csv", vehicles=saved(tmp_path, "v.csv", "echelon,cost per km (ct)\nvan,30\n"))


def test_a_zero_between_distant_places_is_refused(tmp_path):
    town = saved(tmp_path, "town.csv", "type,id,lat,lon,demand\nhub,H,48.2,16.3,\nclient,A,48.29,16.3,1\n")
    with pytest.raises(InputError, match="from 'A' to 'H' is 0, but they are 10 km apart"):
        read(town, matrix=saved(tmp_path, "m.csv", ",H,A\nH,0,12\nA,0,0\n"))


def test_a_scale_that_converts_metres_is_not_applied_twice(tmp_path):
    town, roads = (
        saved(tmp_path, "t.csv", FOUR),
        saved(tmp_path, "m.csv", "distance (m),H,A,B\nH,0\nA,4000,0\nB,9000,3000,0\n"),
    )
    for scale, length in ((0.001, 4), (0.0013, 5.2), (1.3, 5.2)):
        rule = read(town, matrix=roads, set={"distance.scale": scale, "vans.speed": "30 km/h"}).distance
        assert rule.scale * rule.matrix[0][1] == pytest.approx(length)


def test_pairs_under_the_users_headers_with_minutes_and_seconds(tmp_path):
    pairs = saved(tmp_path, "m.csv", "von,nach,Weg,duration (mm:ss)\nH,A,4,05:30\nA,B,1,01:00\nH,B,5,06:30\n")
    rule = read(
        saved(tmp_path, "t.csv", FOUR), matrix=pairs, columns={"von": "from", "nach": "to", "Weg": "distance"}
    ).distance
    assert (rule.matrix[1][0], rule.durations[1][0]) == (4, 5.5)
