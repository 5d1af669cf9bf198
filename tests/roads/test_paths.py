"""Cheapest paths, where places join, and faulty extracts."""

import gzip
import itertools
import json
import math
import random

import numpy as np
import osmium
import pytest
from support.commands import echelab
from support.streets import STEP, extract, grid, on, place

from echelab import InputError, read, write
from echelab.inputs.changes import change
from echelab.inputs.road_vehicles import router_of
from echelab.model.distances import points_of, straight_lines
from echelab.roads import coverage, extracts, router
from echelab.roads.streets import Streets

BLOCK = [([(0, 0), (1, 0)], {"oneway": "yes"}), ([(1, 0), (1, 1), (0, 1), (0, 0)], {})]


def steps(instance, start=0, end=1):
    return pytest.approx(instance.vans.distance.matrix[start][end] / STEP, abs=1e-3)


def test_a_place_joins_along_a_road_and_the_step_to_it_is_free(tmp_path):
    instance = on(extract(tmp_path / "a.osm", BLOCK), (0.2, -0.1), (0.7, 0.05), (0.2, -0.1))
    assert (steps(instance), steps(instance, 1, 0), steps(instance, 0, 2)) == (0.5, 3.5, 0)


@pytest.mark.parametrize(
    ("changes", "length"),
    [
        ({}, 1),
        ({"vans.cost_per_time": "24/h"}, 1),
        ({"vans.cost_per_time": "60/h"}, 3),
        ({"vans.cost_per_time": "24/h", "vans.cost_per_distance": 0.4}, 3),
        ({"vans.cost_per_distance": 0}, 3),
        ({"vans.cost_per_distance": 0, "vans.speed": "20 km/h"}, 1),
    ],
)
def test_a_type_takes_the_path_that_is_cheapest_for_it(tmp_path, changes, length):
    """Going round is 2 steps longer, and saves 0.04 hours for each step: that pays above 50 km's cost an hour."""
    roads = extract(tmp_path / "a.osm", [(BLOCK[0][0], {"maxspeed": "10"}), (BLOCK[1][0], {"maxspeed": "50"})])
    instance = change(on(roads, (0, 0), (1, 0)), changes)
    assert steps(instance) == length
    assert instance.vans.distance.durations[0][1] == pytest.approx(60 * STEP * {1: 1 / 10, 3: 3 / 50}[length], abs=1e-3)


def test_a_road_with_no_way_back_is_not_joined_and_the_place_is_named(tmp_path):
    roads = extract(tmp_path / "a.osm", [*BLOCK, ([(1, 0), (1.4, 0)], {"oneway": "yes"}), ([(0, 1.3), (0.5, 1.3)], {})])
    places = (0, 0), (1.4, 0), (0, 1.3), (-0.5, 0.5)
    with pytest.raises(InputError, match=r"Cut off.*'C1' \(445 m\), 'C2' \(334 m\).\nFar from.*'C3' \(556 m\)"):
        on(roads, *places)
    assert [steps(on(roads, *places, trust=True), 0, end) for end in (1, 2, 3)] == [1, 1, 0.5]


def test_places_on_an_island_keep_its_roads(tmp_path):
    mainland = [([(x + 5, y) for x, y in line], tags) for line, tags in grid(3)]
    assert steps(on(extract(tmp_path / "a.osm", [*BLOCK, *mainland]), (0, 0), (1, 0))) == 1


def test_a_place_outside_the_extract_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"outside the extract: 'C2' \(54\.5 km\)"):
        on(extract(tmp_path / "a.osm", BLOCK), (0, 0), (1, 0), (50, 0))


def brute_costs(ways, joined, a_km):
    """Floyd and Warshall, on the network cut at the places."""
    minutes = {}
    for (start, end), tags in ways:
        between = [each for each in joined if math.isclose(math.dist(start, each) + math.dist(each, end), 1)]
        for one, other in itertools.pairwise(sorted({start, end, *between}, key=lambda each: math.dist(start, each))):
            time = STEP * math.dist(one, other) * (a_km + 60 / int(tags["maxspeed"]))
            minutes |= {(one, other): time} | ({(other, one): time} if tags["oneway"] == "no" else {})
    points = {point for pair in minutes for point in pair}
    for via, one, other in itertools.product(points, repeat=3):
        through = minutes.get((one, via), math.inf) + minutes.get((via, other), math.inf)
        minutes[one, other] = min(minutes.get((one, other), math.inf), through)
    return [[0 if one == other else minutes[one, other] for other in joined] for one in joined]


@pytest.mark.parametrize("seed", range(25))
def test_paths_equal_brute_force_and_their_lines_have_their_lengths(tmp_path, seed, monkeypatch):
    rng, ways = random.Random(seed), []
    for line, border in grid(4):
        is_one_way = not border and rng.random() < 0.7
        for pair in itertools.pairwise(line[:: rng.choice([1, -1])]):
            ways.append((pair, {"maxspeed": str(rng.randrange(10, 90)), "oneway": "yes" if is_one_way else "no"}))
    chosen = [(pair, rng.choice([0, 0.25, 0.5, 1])) for pair, _ in rng.choices(rng.sample(ways, 5), k=8)]
    joined = [tuple(a + share * (b - a) for a, b in zip(*pair, strict=True)) for pair, share in chosen]
    a_km = rng.choice([0, 0.5, 3])
    monkeypatch.setattr(router, "_WORTH_CONTRACTING", seed % 2 * 50)
    instance = on(
        extract(tmp_path / "a.osm", ways), *joined, **{"vans.cost_per_distance": a_km, "vans.cost_per_time": "1/min"}
    )
    rule = instance.vans.distance
    costs = np.array(rule.durations) + a_km * np.array(rule.matrix)
    assert costs == pytest.approx(np.array(brute_costs(ways, joined, a_km)), abs=2e-3)
    lines = router_of(instance, instance.notes.streets, instance.vans, "vans").lines(points_of(instance.nodes))
    lengths = [straight_lines(line[:-1], line[1:], True).sum() for line in lines]
    assert lengths == pytest.approx([rule.matrix[k][k + 1] for k in range(7)], abs=1e-3)


def test_a_way_that_closes_on_itself(tmp_path):
    ring = [([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], {"junction": "roundabout"})]
    instance = on(extract(tmp_path / "a.osm", ring), (0.5, 0), (0, 0.5))
    assert (steps(instance), steps(instance, 1, 0)) == (3, 1)


def test_every_form_of_an_extract_gives_the_same(tmp_path):
    plain = extract(tmp_path / "a.osm", BLOCK)
    with osmium.SimpleWriter(str(tmp_path / "b.osm.pbf")) as writer:
        osmium.apply(str(plain), writer)
    head, root, *lines, end = plain.read_text().splitlines()
    (tmp_path / "ways-first").write_text("\n".join([head, root, *reversed(lines), end]))
    (tmp_path / "packed").write_bytes(gzip.compress(plain.read_bytes()))
    others = [
        extract(tmp_path / "edited.osm", BLOCK, first_id=-1),
        *(tmp_path / name for name in ("b.osm.pbf", "ways-first", "packed")),
    ]
    assert {on(path, (0, 0), (1, 0)).fingerprint() for path in others} == {on(plain, (0, 0), (1, 0)).fingerprint()}
    (tmp_path / "cut.osm.pbf").write_bytes((tmp_path / "b.osm.pbf").read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged or cut off"):
        on(tmp_path / "cut.osm.pbf", (0, 0), (1, 0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("type,id\n", "no OpenStreetMap extract"),
        ('<osm version="0.6"></osm>', "has no roads"),
        ('<osm version="0.6"><node id="1" lat="0" lon="10"', "damaged or cut off"),
        ('<osm version="0.6"><node id="1" lat="north" lon="10"/></osm>', "damaged or cut off"),
        (
            '<osm version="0.6"><way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way></osm>',
            "lacks their nodes",
        ),
    ],
)
def test_a_faulty_extract_is_named(tmp_path, text, message):
    (tmp_path / "a.osm").write_text(text)
    with pytest.raises(InputError, match=f"a.osm: .*{message}"):
        on(tmp_path / "a.osm", (0, 0), (1, 0))


def test_what_roads_cannot_serve_is_refused(tmp_path, monkeypatch):
    roads = extract(tmp_path / "a.osm", [([(0, 0), (1, 0)], {"highway": "cycleway"})])
    with pytest.raises(InputError, match="no road on which a car"):
        on(roads, (0, 0), (1, 0))
    with pytest.raises(InputError, match="need the latitude"):
        read({"first_echelon": "none", "satellites": [{"x": 0, "y": 0}], "customers": []}, roads=roads)
    monkeypatch.setitem(extracts.MOST_BYTES, "osm", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        on(roads, (0, 0), (1, 0))


def test_the_cache_goes_by_content_and_mends_itself(tmp_path, monkeypatch):
    monkeypatch.setenv("ECHELAB_CACHE", str(tmp_path / "cache"))
    assert steps(on(extract(tmp_path / "a.osm", BLOCK), (1, 0), (0, 0))) == 3
    with monkeypatch.context() as patched:
        patched.delattr(extracts, "_Parser")
        assert steps(on(extract(tmp_path / "copy.osm", BLOCK), (1, 0), (0, 0))) == 3
    next((tmp_path / "cache" / "roads").iterdir()).write_text("damaged")
    assert steps(on(extract(tmp_path / "third.osm", BLOCK), (1, 0), (0, 0))) == 3
    assert steps(on(extract(tmp_path / "a.osm", grid(2)), (1, 0), (0, 0))) == 1


def test_a_large_extract_is_cropped_round_the_places(tmp_path, monkeypatch):
    roads = extract(tmp_path / "a.osm", grid(30))
    whole = on(roads, (14, 14), (15.5, 15))
    monkeypatch.setattr(coverage, "CROP_FROM", 0)
    part = on(roads, (14, 14), (15.5, 15))
    assert steps(part) == steps(whole).expected and len(part.notes.streets) < len(whole.notes.streets) / 5


def test_convert_writes_each_types_own_distance_and_reads_back_with_no_warning(tmp_path):
    nodes = {"depot": place((0, 1)), "satellites": [place((0, 0))], "customers": [place((1, 0), demand=1)]}
    vans = [{"id": "van", "speed": "60 km/h"}, {"id": "bike"}]
    (tmp_path / "a.json").write_text(json.dumps(nodes | {"distance": {"metric": "haversine"}, "vans": vans}))
    roads = extract(tmp_path / "a.osm", [(line, tags | {"maxspeed": "90"}) for line, tags in BLOCK])
    assert (
        echelab("instances", "convert", tmp_path / "a.json", "--roads", roads, "--out", tmp_path / "b.json").err == ""
    )
    data = json.loads((tmp_path / "b.json").read_text())
    types = [data["trucks"], *data["vans"]]
    assert [round(60 * each["distance"]["matrix"][1][2] / each["distance"]["durations"][1][2]) for each in types] == [
        80,
        60,
        16,
    ]
    shown = echelab("instances", "show", tmp_path / "b.json")
    assert shown.err == "" and "OpenStreetMap" in shown.out
    write(read(tmp_path / "b.json", roads=roads), tmp_path / "c.json")
    assert json.loads((tmp_path / "c.json").read_text()) == data


@pytest.mark.parametrize("tags", [{"tunnel": "yes"}, {"bridge": "viaduct"}, {"motorroad": "yes"}])
def test_a_place_passes_over_a_tunnel_or_a_flyover_for_a_street_that_is_nearly_as_near(tmp_path, tags):
    ways = [([(0, 0), (1, 0)], tags), BLOCK[1], ([(0, 1), (0.5, 1), (0.5, 0.03)], {})]
    assert steps(on(extract(tmp_path / "a.osm", ways), (0, 0), (0.5, 0.01))) == 2.47


@pytest.mark.parametrize("mark", ['action="delete"', 'visible="false"'])
def test_a_way_that_an_editor_has_deleted_is_gone(tmp_path, mark):
    path = extract(tmp_path / "a.osm", BLOCK)
    path.write_text(path.read_text().replace('<way id="1"', f'<way id="1" {mark}'))
    assert steps(on(path, (0, 0), (1, 0))) == 3


def test_a_profile_that_can_no_longer_change_the_paths_is_refused(tmp_path):
    write(on(extract(tmp_path / "a.osm", BLOCK), (0, 0), (1, 0)), tmp_path / "a.json")
    with pytest.raises(InputError, match=r"vans\.profile would have no effect.*--roads"):
        read(tmp_path / "a.json", set={"vans.profile": "bike"})


def test_streets_that_an_earlier_release_stored_keep_their_fastest_paths(tmp_path):
    roads = extract(tmp_path / "a.osm", [(BLOCK[0][0], {"maxspeed": "10"}), (BLOCK[1][0], {"maxspeed": "50"})])
    town = on(roads, (0, 0), (1, 0))
    names = ("points", "first", "ends", "speeds", "barred", "ranks", "enclosed")
    stored = Streets.from_arrays({name: getattr(town.notes.streets, name) for name in names})
    (line,) = router_of(town, stored, town.vans, "vans").lines(points_of(town.nodes))
    assert steps(town) == 1 and straight_lines(line[:-1], line[1:], True).sum() == pytest.approx(3 * STEP)
