"""WCCI, Schneider, VRP-REP and JD: what each field becomes, their other dialects, and what is refused."""

import re

import pytest
from support.samples import SAMPLES

from echelab import InputError, read


@pytest.fixture
def load(tmp_path):
    def load(kind, *edits):
        """The sample, with each pair of an old and a new text applied."""
        text = SAMPLES[kind][0]
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "file").write_text(text, encoding="utf-8")
        return read(tmp_path / "file")

    return load


def part(kind, first, last):
    return re.search(f"{first}.*{last}", SAMPLES[kind][0], re.DOTALL)[0]


def test_wcci_has_no_limit_on_vans_and_no_rounding(load):
    data = load("wcci").to_dict()
    assert data["vans"] == {"capacity": 20, "battery": {"capacity": 18, "consumption": 1.5}}
    assert data["stations"] == [{"id": "R1", "x": 5, "y": 5}] and "distance" not in data


def test_wcci_may_count_its_stations_or_list_them_first(load):
    later = ("Name", "NAME", "DIMENSION: 3", "DIMENSION: 4", "WEIGHT_FORMAT", "WEIGHT_TYPE")
    assert load("wcci", *later) == load("wcci")
    assert load("wcci", "4 5 5\n", "", "1 3 4\n", "4 5 5\n1 3 4\n", "3 5\n", "3 5\n4 0\n") == load("wcci")
    assert not load("wcci", "STATIONS: 1", "STATIONS: 0", "4 5 5\n", "", "STATIONS_COORD_SECTION\n4\n", "").stations


def test_schneider_numbers_its_nodes_in_file_order(load):
    data = load("schneider").to_dict()
    battery = {"capacity": 15, "consumption": 1.25, "time_per_energy": 3, "partial": True}
    assert data["vans"] == {"capacity": 20, "fixed_cost": 10_000, "speed": 2, "battery": battery}
    assert data["satellites"] == [{"id": "S1", "x": 3, "y": 4, "due": 99}]
    assert data["customers"][1] == {"id": "C2", "x": 6, "y": 8, "demand": 5, "ready": 9, "due": 60, "service": 2}


def test_an_akbay_file_that_lacks_a_part_is_not_taken_for_schneiders(load):
    with pytest.raises(InputError, match="without the parameter L"):
        load("akbay named", "L truck /50/\n", "")
    with pytest.raises(InputError, match="there is no satellite"):
        load("akbay named", "S0 s 3 4 0 0 99 0\n", "")


def test_jd_orders_its_matrices_as_the_model_does(load):
    instance = load("jd")
    assert instance.distance.matrix.to_lists() == [[0, 4, 5, 2], [4, 0, 3, 1], [5, 3, 0, 2], [6, 7, 8, 0]]
    assert instance.distance.durations.array.tolist() == [[0, 2, 3, 1], [7, 0, 9, 8], [10, 12, 0, 11], [4, 5, 6, 0]]
    battery = {"capacity": 30, "consumption": 2, "time_per_energy": 3, "partial": True}
    assert instance.to_dict()["vans"] == {"capacity": 20, "fixed_cost": 7, "cost_per_distance": 0.5, "battery": battery}
    assert instance.is_geographic and [(each.demand, each.pickup) for each in instance.customers] == [(4, 1), (5, 2)]


def test_jd_finds_its_columns_by_name(load):
    akb = load("jd", "lng,lat", "x,y", "first_receive_tm,last_receive_tm", "ready_time,due_date")
    assert akb == load("jd").model_copy(update={"geographic": False})
    assert [each.demand for each in load("jd", "delivery,pickup", "pickup,delivery").customers] == [1, 2]


def test_vrprep_turns_breakpoints_into_steps(load):
    """16 of 20 take 2, and the last 4 take 2 more."""
    data = load("vrprep").to_dict()
    assert data["stations"][0]["power"] == [[0.8, 8], [1, 2]] and "distance" not in data
    battery = {"capacity": 20, "consumption": 1.5, "partial": True}
    assert data["vans"] == {
        "cost_per_distance": 0,
        "cost_per_time": 1,
        "speed": 4,
        "max_duration": 10,
        "battery": battery,
    }


def test_vrprep_without_batteries(load):
    profiles = (
        '<vehicle_profile type="0" number="2"><departure_node>0</departure_node><capacity>9</capacity>'
        "</vehicle_profile>"
        '<vehicle_profile type="1"><departure_node>3</departure_node><fix_cost>5</fix_cost>'
        "<cost_x_distance>2</cost_x_distance></vehicle_profile>"
    )
    data = load(
        "vrprep",
        *(part("vrprep", "<vehicle_profile", "</vehicle_profile>"), profiles),
        *('type="2"', 'type="0"', "<custom><cs_type>fast</cs_type></custom>", "", "<decimals>14", "<decimals>1"),
        *('node="2">', 'node="2"><tw><start>2</start><end>8</end></tw><quantity>3</quantity><release>1</release>'),
    ).to_dict()
    assert data["vans"] == [
        {"id": "V1", "count": 2, "capacity": 9, "homes": ["S1"]},
        {"id": "V2", "fixed_cost": 5, "cost_per_distance": 2, "homes": ["S2"]},
    ]
    wishes = {"ready": 2, "due": 8, "demand": 3, "service": 0.5, "release": 1}
    assert data["customers"][1] == {"id": "C2", "x": 6, "y": 8} | wishes
    assert data["distance"] == {"rounding": "nearest", "decimals": 1}
    assert load("vrprep", "<decimals>14</decimals>", "<ceil/>").distance.rounding == "up"


def test_xml_may_have_comments_namespaces_and_character_references(load):
    root = '<!-- a note --><instance xmlns="urn:a" xmlns:xsi="urn:b" xsi:schemaLocation="urn:a own.xsd">'
    assert load("vrprep", "<instance>", root, "<cx>6", "<cx>&#54;", "UTF-8", "ISO-8859-1") == load("vrprep")


def test_xml_expands_no_entity_and_opens_no_file(load, tmp_path):
    (tmp_path / "six").write_text("6")
    uri = (tmp_path / "six").as_uri()
    for doctype in ('[<!ENTITY x "6">]', f'[<!ENTITY x SYSTEM "{uri}">]', f'SYSTEM "{uri}"'):
        with pytest.raises(InputError, match="line 2: a DOCTYPE is not read"):
            load("vrprep", "<instance>", f"<!DOCTYPE instance {doctype}><instance>", "<cx>6", "<cx>&x;")


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("wcci", "DIMENSION: 3", "DIMENSION: 5", "line 11: NODE_COORD_SECTION has 4 rows, but DIMENSION is 5"),
        ("wcci", "VEHICLES: 1", "DISTANCE: 9", "line 4: DISTANCE is not supported"),
        ("wcci", "EUC_2D", "GEO", "line 10: 'GEO' is not supported"),
        ("wcci", "CAPACITY: 18", "CAPACITY: -1", "line 8: ENERGY_CAPACITY is negative"),
        ("wcci", "3 6 8", "2 6 8", "line 14: the node 2 is listed twice"),
        ("wcci", "3 5\n", "", "line 14: the node 3 has no demand"),
        ("wcci", "1 0\n", "1 2\n", "line 17: only a customer may have a demand"),
        ("wcci", "SECTION\n4\n", "SECTION\n3\n", "line 19: only a customer may have a demand"),
        ("wcci", "SECTION\n4\n", "SECTION\n9\n", "line 21: there is no node 9"),
        ("wcci", "1\n-1", "1\n2\n-1", "line 24: there are 2 depots"),
        ("schneider", "ServiceTime", "ServiceTime Pickup", "line 1: the column 'Pickup' is not supported"),
        ("schneider", "S0 f 5 5 0 0 99", "S0 f 5 5 0 0 98", "line 3: a station with a time window"),
        ("schneider", "S0 f 5 5 0", "S0 f 5 5 1", "line 3: only a customer may have a demand"),
        ("schneider", "S0 f", "S0 d", "line 3: there are 2 depots"),
        ("schneider", "99 0\nS0", "99 5\nS0", "line 2: a service time at the depot"),
        ("schneider", "5 9 60", "5 61 60", "line 5: due 60 is before ready 61"),
        ("schneider", "8 4 0", "8 -4 0", "line 4: the demand of a node is negative"),
        ("schneider", "/2/\n", "/2/\nm mass /3/\n", "line 12: the parameter m is not supported"),
        ("schneider", "/2/\n", "/2/\nQ battery /3/\n", "line 12: the parameter Q is given twice"),
        ("schneider", "/1.25/", "/1,25/", "line 9: r: '1,25' is not a number"),
        ("jd", "service_time", "service_time,volume", "line 13: the column 'volume' is not supported"),
        ("jd", "pickup,", "", "line 13: the column pickup is missing"),
        ("jd", "1,f,", "1,s,", "line 15: a node's type is d, c or f"),
        ("jd", "1,f,5,5,0,0,0", "1,f,5,5,0,0,5", "line 15: a station with a time window"),
        ("jd", "0,d,3,4,0,0", "0,d,3,4,0,1", "line 14: only a customer may have a demand or a pickup"),
        ("jd", "3,c,", "2,c,", "line 17: the node 2 is listed twice"),
        ("jd", "DIMENSION : 4", "DIMENSION : 5", "line 17: NODE_SECTION has 4 nodes, but 5 are announced"),
        ("jd", "4,1,2,7,5\n", "", "line 18: the arc from 1 to 2 is missing"),
        ("jd", "4,1,2,7,5", "4,1,0,7,5", "line 24: the arc from 1 to 0 is listed twice"),
        ("jd", "4,1,2,7,5", "4,1,9,7,5", "line 24: there is no node '9'"),
        ("jd", "4,1,2,7,5", "4,1,2,7,5,5", "line 24: expected 5 values"),
        ("jd", "SECTION\n0\n", "SECTION\n2\n", "line 33: DEPOT_SECTION names '2'"),
        ("vrprep", "instance>", "osm>", "line 2: this XML is not a VRP-REP instance"),
        ("vrprep", "</requests>", "", "line 24: the XML is damaged or cut off (mismatched tag)"),
        ("vrprep", "<cx>6", "<cx>&x;", "line 7: the XML is damaged or cut off (undefined entity)"),
        ("vrprep", "<cx>6", "<cx>6,5", "line 7: <cx>: '6,5' is not a number"),
        ("vrprep", "<cx>6</cx>", "", "line 7: <node> has no <cx>"),
        ("vrprep", "<cx>6</cx>", "<cx>6</cx><cz>1</cz>", "line 7: <cz> in <node> is not supported"),
        ("vrprep", "<euclidean/>", "<manhattan/>", "line 4: <network> has no <euclidean>"),
        ("vrprep", "<euclidean/>", "<euclidean/><links/>", "line 9: <links> in <network> is not supported"),
        ("vrprep", "</fleet>", "</fleet><drivers/>", "line 19: <drivers> in <instance> is not supported"),
        ("vrprep", "<requests>", "<requests>all", "line 20: the text 'all' in <requests> is not supported"),
        ("vrprep", 'node="2">', 'node="2" type="1">', "line 22: the attribute 'type' in <request> is not supported"),
        ("vrprep", 'node="2">', 'node="2"><tw/><tw/>', "line 22: more than one <tw> in a <request>"),
        ("vrprep", 'node="2">', 'node="2"><tw><start>2</start><end>1</end></tw>', "line 22: the window ends before"),
        ("vrprep", 'node="2"', 'node="1"', "line 22: a second request at the node 1"),
        ("vrprep", 'node="2"', 'node="3"', "line 22: there is no node 3 of type 1"),
        ("vrprep", 'type="2"', 'type="1"', "line 8: the node 3 is a customer, but has no request"),
        ("vrprep", 'type="2"', 'type="7"', "line 8: a node's type is 0 (depot), 1 (customer) or 2 (station)"),
        ("vrprep", '<node id="2"', '<node id="1"', "line 7: the node 1 is listed twice"),
        ("vrprep", ">fast<", ">slow<", "line 8: no vehicle has a charging function for the cs_type 'slow'"),
        ("vrprep", "<arrival_node>0", "<arrival_node>1", "line 10: a vehicle must leave from one node of type 0"),
        ("vrprep", "<battery_level>20", "<battery_level>19", "line 14: a charging function must run from the level 0"),
        ("vrprep", "<charging_time>4", "<charging_time>2", "line 17: both the level and the time must rise"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_line(load, kind, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(kind, old, new)


def test_the_vehicles_of_vrprep_must_share_their_curves(load):
    profile = part("vrprep", "<vehicle_profile", "</vehicle_profile>")
    assert len(load("vrprep", profile, profile * 2).vans) == 2
    with pytest.raises(InputError, match="line 22: vehicles that differ in their charging functions"):
        load("vrprep", profile, profile + profile.replace("<charging_time>4", "<charging_time>5"))
