"""Each rule of each profile, on one street with a long way round it."""

import pytest
from support.streets import STEP, extract, on

A, MIDDLE, B = (0, 0), (0.5, 0), (1, 0)
ROUND = [B, (1, 9), (0, 9), A], {"maxspeed": "5"}
BOTH, ALONG, AGAINST, CLOSED = (True, True), (True, False), (False, True), (False, False)


def arcs(folder, profile, tags, barrier=None, **changes):
    roads = extract(folder / "a.osm", [([A, MIDDLE, B], tags), ROUND], barrier and {MIDDLE: barrier})
    return on(roads, A, B, **{"vans.profile": profile} | changes).vans.distance


def ways(rule):
    return rule.matrix[0][1] < 2 * STEP, rule.matrix[1][0] < 2 * STEP


@pytest.mark.parametrize(
    ("tags", "car", "truck", "bike"),
    [
        *((f"highway={each}", BOTH, BOTH, BOTH) for each in ("trunk", "primary_link", "living_street", "service")),
        ("highway=motorway", ALONG, ALONG, CLOSED),
        ("highway=motorway oneway=no", BOTH, BOTH, CLOSED),
        ("highway=trunk motorroad=yes", BOTH, BOTH, CLOSED),
        *((f"highway={each}", CLOSED, CLOSED, BOTH) for each in ("cycleway", "path", "track")),
        *((f"highway={each}", CLOSED, CLOSED, CLOSED) for each in ("footway", "pedestrian", "busway", "construction")),
        ("highway=steps bicycle=yes", CLOSED, CLOSED, CLOSED),
        ("highway=footway bicycle=yes", CLOSED, CLOSED, BOTH),
        ("highway=footway access=yes", CLOSED, CLOSED, CLOSED),
        ("highway=pedestrian motor_vehicle=delivery", BOTH, BOTH, CLOSED),
        ("highway=service service=emergency_access", CLOSED, CLOSED, CLOSED),
        ("area=yes", CLOSED, CLOSED, CLOSED),
        ("oneway=yes", ALONG, ALONG, ALONG),
        ("oneway=-1", AGAINST, AGAINST, AGAINST),
        ("oneway=reversible", CLOSED, CLOSED, CLOSED),
        ("junction=roundabout", ALONG, ALONG, ALONG),
        ("oneway=yes oneway:bicycle=no", ALONG, ALONG, BOTH),
        ("oneway=yes cycleway=opposite_lane", ALONG, ALONG, BOTH),
        ("oneway=yes cycleway:left:oneway=-1", ALONG, ALONG, BOTH),
        ("oneway:bicycle=yes", BOTH, BOTH, ALONG),
        ("motor_vehicle:backward=no", ALONG, ALONG, BOTH),
        ("access=no", CLOSED, CLOSED, CLOSED),
        ("access=private", CLOSED, CLOSED, CLOSED),
        ("access=destination", BOTH, BOTH, BOTH),
        ("access=no bicycle=designated", CLOSED, CLOSED, BOTH),
        ("access=no motorcar=yes", BOTH, BOTH, CLOSED),
        ("vehicle=no", CLOSED, CLOSED, CLOSED),
        ("motor_vehicle=agricultural;forestry", CLOSED, CLOSED, BOTH),
        ("hgv=no", BOTH, CLOSED, BOTH),
        ("motor_vehicle=no hgv=delivery", CLOSED, BOTH, BOTH),
        ("maxweight=3.5", BOTH, CLOSED, BOTH),
        *((each, BOTH, CLOSED, BOTH) for each in ("maxweightrating:hgv=3,5", "maxwidth=2", "maxheight:physical=3")),
        ("maxweight=12", BOTH, BOTH, BOTH),
        ("maxheight=2.8", BOTH, CLOSED, BOTH),
        ("maxheight=14'", BOTH, BOTH, BOTH),
        *((f"bicycle={each}", BOTH, BOTH, CLOSED) for each in ("no", "dismount", "use_sidepath")),
    ],
)
def test_who_may_go_which_way(tmp_path, tags, car, truck, bike):
    tags = dict(each.split("=") for each in tags.split())
    assert [ways(arcs(tmp_path, each, tags)) for each in ("car", "truck", "bike")] == [car, truck, bike]


@pytest.mark.parametrize(
    ("barrier", "passing"),
    [
        ({"barrier": "bollard"}, ["bike"]),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, ["car", "truck", "bike"]),
        ({"barrier": "gate"}, ["car", "truck", "bike"]),
        ({"barrier": "gate", "access": "private"}, []),
        ({"barrier": "gate", "locked": "yes"}, []),
        ({"barrier": "height_restrictor"}, ["car", "bike"]),
        ({"barrier": "stile"}, []),
        ({"barrier": "height_restrictor", "maxheight": "2.2"}, ["car", "bike"]),
    ],
)
def test_whom_a_barrier_lets_pass(tmp_path, barrier, passing):
    assert [each for each in ("car", "truck", "bike") if any(ways(arcs(tmp_path, each, {}, barrier)))] == passing


@pytest.mark.parametrize(
    ("profile", "tags", "top", "speeds"),
    [
        ("car", {}, None, (30, 30)),
        ("car", {"highway": "primary"}, None, (50, 50)),
        ("car", {"maxspeed": "100"}, None, (100, 100)),
        ("car", {"maxspeed": "100"}, "60 km/h", (60, 60)),
        ("car", {"maxspeed": "20"}, "60 km/h", (20, 20)),
        ("car", {"maxspeed": "25 mph"}, None, (40.2336, 40.2336)),
        ("car", {"maxspeed": "DE:urban"}, None, (50, 50)),
        ("car", {"maxspeed": "DE:zone:20"}, None, (20, 20)),
        ("car", {"maxspeed": "60;40"}, None, (40, 40)),
        ("car", {"maxspeed": "signals"}, None, (30, 30)),
        ("car", {"maxspeed": "none"}, None, (130, 130)),
        ("car", {"maxspeed": "50", "maxspeed:backward": "40"}, None, (50, 40)),
        ("car", {"highway": "pedestrian", "motorcar": "yes"}, None, (10, 10)),
        ("truck", {"maxspeed": "100"}, None, (80, 80)),
        ("truck", {"maxspeed": "70", "maxspeed:hgv": "40"}, None, (40, 40)),
        ("bike", {"maxspeed": "50"}, None, (16, 16)),
        ("bike", {"maxspeed": "50"}, "22 km/h", (22, 22)),
        ("bike", {"maxspeed": "50"}, "45 km/h", (25, 25)),
        ("bike", {"maxspeed": "10"}, None, (10, 10)),
        ("bike", {"highway": "path"}, None, (12, 12)),
        ("bike", {"highway": "footway", "bicycle": "yes"}, None, (10, 10)),
    ],
)
def test_how_fast(tmp_path, profile, tags, top, speeds):
    minutes = arcs(tmp_path, profile, tags, **{"vans.speed": top} if top else {}).durations
    assert (60 * STEP / minutes[0][1], 60 * STEP / minutes[1][0]) == pytest.approx(speeds, rel=1e-3)
