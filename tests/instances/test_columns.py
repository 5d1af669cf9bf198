"""Headers, units and times as planners write them."""

import datetime
import zipfile

import pytest
from support.commands import echelab
from support.sheets import cells, saved, workbook

from echelab import InputError, Instance, read, write
from echelab.inputs.changes import change

SPEED = {"vans.speed": "30 km/h"}


@pytest.fixture
def inn(tmp_path):
    """One customer with further columns."""

    def inn(headings, values, hub="", axes="lat,lon", **options):
        text = f"type,id,{axes},demand,{headings}\nhub,Hub,48.2,16.3,,{hub}\ncustomer,Inn,48.3,16.3,1,{values}\n"
        return read(saved(tmp_path, "town.csv", text), **({"set": SPEED} | options))

    return inn


def window(instance):
    return instance.customers[0].ready, instance.customers[0].due


@pytest.mark.parametrize(
    ("headings", "values"),
    [
        ("start time,End Time", "08:00,12:30"),
        ("Earliest arrival,Latest arrival", "8 am,12:30 PM"),
        ("hours", "8:00-12:30 PM"),
        ("TW_early,TW_late", "8h,12h30"),
        ("from,to", "8 Uhr,12.30 Uhr"),
        ("time window", "08:00-12:30"),
        ("time window", "8.00-12.30"),
        ("Opening hours", "8:00 – 12:30"),
        ("Delivery window", "8am to 12:30pm"),
        ("ready (h),due (h)", "8,12.5"),
        ("ready_h,due in hours", "8,12.5"),
        ("window (h)", "8-12.5"),
        ("ready (hhmm),due (hhmm)", "800,1230"),
        ("ready,due", "2026-03-04 08:00,2026-03-04T12:30:00"),
        ("ready,due", "2026-03-04T08:00+01:00,2026-03-04T11:30:00Z"),
        ("ready,due", "4.3.2026 8:00,04.03.2026 12:30"),
        ("ready,due", "3/4/2026 8:00 AM,3/4/2026 12:30 PM"),
        ("window", "2026-03-04 08:00 - 2026-03-04 12:30"),
        ("window", "2026-03-04 08:00-12:30"),
    ],
)
def test_a_window_as_people_write_it(inn, headings, values, caplog):
    assert window(inn(headings, values)) == (480, 750)
    assert not caplog.text


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("Stop time", "30"),
        ("service (h)", "0.5"),
        ("Unloading time (s)", "1800"),
        ("service", "30 min"),
        ("service", "0:30"),
        ("service (mm:ss)", "30:00"),
    ],
)
def test_a_service_time_as_people_write_it(inn, heading, value):
    assert inn(f"due,{heading}", f"12:00,{value}").customers[0].service == 30


@pytest.mark.parametrize(
    ("headings", "values", "cause"),
    [
        ("Opening hours", '"08:00-12:00, by appointment"', "is not a range of times"),
        ("to", "Main Street", "'Main Street' is not a number"),
        ("vehicles", "Van 1", "names the type of van 'Van 1'"),
        ("deadline", "2026-03-04 00:00", "a date with no time"),
        ("start,deadline", "3/4/2026 08:00,4/4/2026 08:00", "the day or the month"),
        ("weight", "7", "'weight' holds numbers"),
        ("start,start time", "08:00,09:00", "both 'start' and 'start time'"),
        ("window,opening hours", "08:00-09:00,07:00-18:00", "both 'window' and 'opening hours'"),
        ("Servise", "5", "a slip for 'service'"),
        ("stop time (weeks)", "1", "the unit 'weeks'"),
    ],
)
def test_no_column_is_dropped_for_a_cell(inn, headings, values, cause):
    with pytest.raises(InputError, match=cause):
        inn(headings, values)


def test_every_unused_column_is_named_even_without_a_header(tmp_path, caplog):
    rows = [
        ["type", "x", "y", "demand", None, *(f"c{k}" for k in range(60))],
        ["hub", 0, 0],
        ["client", 1, 1, 1, "lost?"],
    ]
    (skipped,) = read(workbook(tmp_path / "town.xlsx", stops=rows)).notes.skipped
    assert all(name in skipped for name in ("'column 5'", "'c0'", "'c59'")) and not caplog.text


def test_the_user_says_what_columns_mean(inn, caplog):
    told = {"Slot A": "ready", "b": "due (h)", "due": "ignore"}
    assert (
        window(inn("slot_a,b,due", "08:00,12,soon", columns=told, set=SPEED)) == (480, 720)
        and "ignored" not in caplog.text
    )
    for told, message in (
        ({"nope": "due"}, "no table has the column 'nope'"),
        ({"b": "dew"}, "did you mean 'due'"),
        ({"b": "speed"}, "cannot mean 'speed'"),
        ({"b": "due"}, "line 3: b: 'soon'"),
    ):
        with pytest.raises(InputError, match=message):
            inn("b", "soon", columns=told)


def test_a_missing_column_lists_the_headers(tmp_path):
    with pytest.raises(InputError, match=r"'demand' is missing.*'type', 'x', 'y', 'Kisten'.*HEADER=demand"):
        read(saved(tmp_path, "a.csv", "type,x,y,Kisten\nhub,0,0,\nclient,1,1,4\n"))
    with pytest.raises(InputError, match=r"'type' is missing.*--satellites.*'Laden', 'Ort', 'Kisten'"):
        read(saved(tmp_path, "a.csv", "Laden;Ort;Kisten\nInn;Wien;4\n"))


def test_headers_that_agree_keep_their_unit_where_nothing_fixes_one(inn):
    instance = inn("due (h),service (h)", "12,0.5", axes="x,y", set={"vans.speed": 30}, trust=True)
    assert (instance.customers[0].due, instance.customers[0].service, instance.vans.speed) == (12, 0.5, 30)
    with pytest.raises(InputError, match="counts in h"):
        change(instance, SPEED)


def test_headers_that_differ_are_converted_and_a_bare_time_follows_its_counterpart(inn):
    instance = inn("ready,due (h),service (min)", "8,12,30", axes="x,y", set={"vans.speed": 1}, trust=True)
    assert (*window(instance), instance.customers[0].service) == (480, 720, 30)


def test_a_speed_in_kilometres_converts_coordinates_in_metres(inn):
    assert inn("note", "", axes="x (m),y (m)", trust=True).customers[0].x == pytest.approx(0.0483)
    assert inn("note", "", axes="x (m),y (m)", set={}, trust=True).customers[0].x == 48.3


@pytest.mark.parametrize(
    ("heading", "demand", "capacity", "expected"),
    [
        ("demand (t)", "2", 3.5, (2, 3.5)),
        ("demand (t)", "2", "3500 kg", (2, 3.5)),
        ("Weight in kg", "400", "1.2 t", (400, 1200)),
        ("demand", "400", "900 kg", (400, 900)),
        ("demand (kg)", "0.4 t", 900, (400, 900)),
        ("demand (l)", "400", "2 m3", (400, 2000)),
    ],
)
def test_loads_convert_only_where_two_stated_units_differ(tmp_path, heading, demand, capacity, expected):
    path = saved(tmp_path, "a.csv", f"type,x,y,{heading}\nhub,0,0,\nclient,1,1,{demand}\n")
    for instance in (read(path, set={"vans.capacity": capacity}), change(read(path), {"vans.capacity": capacity})):
        assert (instance.total_demand, instance.vans.capacity) == expected


def test_loads_that_do_not_convert_are_refused(tmp_path):
    path = saved(tmp_path, "a.csv", "type,x,y,demand (pallets)\nhub,0,0,\nclient,1,1,2\n")
    with pytest.raises(InputError, match="the payload is in kg"):
        read(path, set={"vans.capacity": "900 kg"})


def test_a_bare_demand_among_different_units_is_refused(tmp_path):
    with pytest.raises(InputError, match="the demand of 'C3' needs its unit"):
        read(saved(tmp_path, "a.csv", "type,x,y,demand\nhub,0,0,\nclient,1,1,2 t\nclient,1,2,9 kg\nclient,1,3,5\n"))


def test_values_with_units():
    battery = {"capacity": "500 Wh", "consumption": "18 kWh/100km", "power": "3 kW"}
    vans = {"battery": battery, "max_duration": "7 h 30 min", "cost_per_time": "€24/h", "cost_per_distance": "0.3 €/km"}
    van = Instance.model_validate(
        {"first_echelon": "none", "satellites": [{"x": 0, "y": 0}], "customers": [], "vans": vans}
    ).vans
    assert (van.battery.capacity, van.battery.consumption, van.battery.power) == (0.5, 0.18, 0.05)
    assert (van.max_duration, van.cost_per_time, van.cost_per_distance) == (450, 0.4, 0.3)


@pytest.mark.parametrize(
    ("hub", "customer", "expected"),
    [
        (",", "23:00,01:00", (1380, 1500)),
        (",", "08:00,00:00", (480, 1440)),
        ("22:00,06:00", "01:00,02:00", (1500, 1560)),
        ("22:00,06:00", ",02:00", (0, 1560)),
        ("22:00,06:00", "01:00,", (1500, None)),
        ("22:00,06:00", "22:30,23:00", (1350, 1380)),
        ("06:00,22:00", "01:00,02:00", (60, 120)),
        ("2026-03-04 22:00,2026-03-05 06:00", "2026-03-05 01:00,2026-03-05 02:00", (1500, 1560)),
        ("31/12/2026 22:00,01/01/2027 06:00", "01:00,02:00", (1500, 1560)),
    ],
)
def test_times_past_midnight_and_their_round_trip(inn, tmp_path, hub, customer, expected):
    instance = inn("ready,due", customer, hub)
    assert window(instance) == expected
    for name in ("back.xlsx", "back.csv", "back.json"):
        write(instance, tmp_path / name)
        back = read(tmp_path / name, set=SPEED)
        assert back.fingerprint() == instance.fingerprint() and back.notes.moment(1500) == instance.notes.moment(1500)


def test_dates_that_cannot_be_told_apart_or_run_backwards_are_refused(inn):
    with pytest.raises(InputError, match="the day or the month"):
        inn("ready,due", "3/4/2026 08:00,4/4/2026 08:00")
    with pytest.raises(InputError, match="'Inn': due 2026-03-04 07:00 is before ready 2026-03-04 08:00"):
        inn("ready,due", "2026-03-04 08:00,2026-03-04 07:00")


def test_excel_cells_with_times_and_dates(tmp_path):
    day = datetime.datetime(2026, 3, 4, 22)
    rows = [["type", "x", "y", "demand", "ready", "due", "service"], ["hub", 0, 0]]
    rows.append(["client", 1, 1, 1, day, day + datetime.timedelta(hours=3), datetime.time(0, 15)])
    instance = read(workbook(tmp_path / "a.xlsx", nodes=rows), set=SPEED)
    assert (*window(instance), instance.customers[0].service) == (1320, 1500, 15)


def test_a_formula_that_gave_empty_text_is_an_empty_cell(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx", nodes=[["type", "x", "y", "demand", "due"], ["hub", 0, 0], ["client", 1, 1, 1, '=""']]
    )
    with pytest.raises(InputError, match="open and save the workbook"):
        read(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<c r="E3">', b'<c r="E3" t="str">'))
    assert read(tmp_path / "b.xlsx").customers[0].due is None


@pytest.mark.parametrize("id_", ["a\nb", "a\rb", "a\r\nb", "a\u2028b", "a\x0bb", "a_x000D_b"])
@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_an_id_with_a_line_break_survives(tmp_path, id_, name):
    nodes = {"satellites": [{}], "customers": [{"id": id_, "demand": 1}]}
    instance = read({"first_echelon": "none", "distance": {"metric": "matrix", "matrix": [[0, 1], [2, 0]]}} | nodes)
    write(instance, tmp_path / name)
    matrix = tmp_path / "a-matrix.csv" if name == "a.csv" else None
    assert read(tmp_path / name, matrix=matrix).fingerprint() == instance.fingerprint()


def test_converting_writes_times_and_units_as_typed_and_carries_other_columns(inn, tmp_path):
    typed = {
        "vans.speed": "20 km/h",
        "vans.max_duration": "8 h",
        "vans.cost_per_time": "25/h",
        "vans.capacity": "90 kg",
    }
    typed |= {"vans.battery.capacity": "40 kWh", "vans.battery.consumption": "18 kWh/100km"}
    instance = inn("from,to,Address,weight", "09:00,11:30,=1 Elm Row,7", set=typed, columns={"weight": "ignore"})
    write(instance, tmp_path / "a.json")
    write(read(tmp_path / "a.json"), tmp_path / "b.xlsx")
    book = cells(tmp_path / "b.xlsx")
    assert dict(book["fleet"]).items() >= typed.items()
    assert book["nodes"][2][-4:] == ["09:00", "11:30", "=1 Elm Row", "7"]
    assert read(tmp_path / "b.xlsx").fingerprint() == instance.fingerprint()


@pytest.mark.parametrize(
    ("axes", "due", "changes", "words"),
    [
        ("x,y", "", {}, "look like degrees"),
        ("lat,lon", "12", SPEED, "as in 12:00"),
        ("lat,lon", "1730", SPEED, "If you mean 17:30"),
        ("lat,lon", "", {"vans.speed": 20}, "20 km a minute"),
        ("lat,lon", "", {"vans.battery.power": 22}, "1,320 kW"),
        ("lat,lon", "", SPEED | {"vans.cost_per_time": 30}, "write '30/h'"),
        ("lat,lon", "", SPEED | {"vans.max_duration": 8}, "a shift of 8 minutes"),
        ("lat,lon", "", {"vans.battery.consumption": 18}, "18 kWh/100km"),
        ("lat,lon", "9.30", SPEED, "is 9.30.*as in 09:30"),
    ],
)
def test_what_is_implausible_is_refused_unless_it_is_trusted(inn, axes, due, changes, words, caplog):
    with pytest.raises(InputError, match=f"(?s){words}.*--trust"):
        inn("due", due, axes=axes, set=changes)
    assert inn("due", due, axes=axes, set=changes, trust=True).customers and not caplog.text


@pytest.mark.parametrize(
    ("id_", "encoding"),
    [
        ("Café Größe", "cp1252"),
        ("São João", "cp1252"),
        ("Аптека", "cp1251"),
        ("Zakład Łódź", "cp1250"),
        ("東京都の店", "cp932"),
    ],
)
def test_text_in_the_encodings_that_excel_saves(tmp_path, id_, encoding):
    town = read(saved(tmp_path, "a.csv", f"type,id,x,y,demand\nhub,H,0,0,\nclient,{id_},1,1,1\n".encode(encoding)))
    assert town.customers[0].id == id_


def test_show_says_what_was_understood(tmp_path):
    text = "type,id,lat,lon,Weight (kg),Opening hours,Phone\nhub,H,48.2,16.3\nclient,Inn,48.3,16.3,4,08:00-12:00,1\n"
    out = " ".join(
        echelab("instances", "show", saved(tmp_path, "a.csv", text), "--set", "vans.speed=20 km/h").out.split()
    )
    for words in (
        "load in kg",
        "speed 20 km/h",
        "from 08:00 to 12:00",
        "'Opening hours' as opening_hours",
        "skipped the column 'Phone'",
    ):
        assert words in out


@pytest.mark.parametrize(("headings", "values"), [("opening hours", "0800-1230"), ("from,to", "0800,1230")])
def test_a_leading_zero_shows_clock_times_with_no_colon(inn, headings, values):
    assert window(inn(headings, values)) == (480, 750)


@pytest.mark.parametrize(
    ("headings", "values", "words"),
    [
        ("from,to", "830,1400", "If you mean 14:00"),
        ("due", "0.5", "as in 12:00"),
        ("service", "5:00", "about 5 h"),
        ("window", "9:00-5:00", "is PM missing"),
        ("ready,due", "2026-03-04T08:00Z,2026-03-04T12:00Z", "is in UTC"),
        ("window", "12:00-1:00", "is PM missing"),
        ("ready,due", "2026-03-04 08:00,2026-03-05 12:00", "add a column date"),
        ("ready,due", "2025-03-04 08:00,2026-03-04 12:00", "Is a date mistyped"),
        ("note", '"big door\ncustomer,Spa,48.3,16.3,1,12" pizza', "on line 3 makes one cell"),
    ],
)
def test_what_a_slip_makes_of_a_row_is_refused(inn, headings, values, words):
    with pytest.raises(InputError, match=words):
        inn(headings, values)


def test_a_header_that_names_what_is_counted_is_no_weight(tmp_path):
    with pytest.raises(InputError, match="the payload is in kg"):
        read(saved(tmp_path, "a.csv", "type,x,y,pallets\nhub,0,0,\nclient,1,1,2\n"), set={"vans.capacity": "700 kg"})


def test_a_missing_column_says_how_to_name_it_in_a_spec(tmp_path):
    with pytest.raises(InputError, match=r"columns: \{HEADER: demand\}"):
        read(saved(tmp_path, "town.csv", "type,id,x,y,Crates of ale\nhub,Hub,0,0,\ncustomer,Inn,1,0,1\n"))
