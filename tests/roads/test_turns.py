"""Turn restrictions, against brute force and on a real city."""

import heapq
import itertools
import math
import random
import re
from collections import defaultdict

import numpy as np
import osmium
import pytest
from support.streets import STEP, extract, on

from echelab import read
from echelab.inputs.road_vehicles import router_of
from echelab.model.distances import points_of, straight_lines
from echelab.roads import coverage, router

# A crossing, with a block north-east of it. The stops are at the ends of its western and southern arms.
WEST, SOUTH, NORTH, EAST, BLOCK = range(1, 6)
CROSSING = [([end, (0, 0)], {}) for end in ((-1, 0), (0, -1), (0, 1), (1, 0))] + [([(0, 1), (1, 1), (1, 0)], {})]


@pytest.mark.parametrize(
    ("tags", "target", "bound"),
    [
        ({"restriction": "no_right_turn"}, SOUTH, ["car", "truck", "bike"]),
        ({"restriction": "only_straight_on"}, EAST, ["car", "truck", "bike"]),
        ({"restriction": "only_right_turn"}, SOUTH, []),
        ({"restriction": "no_left_turn"}, NORTH, []),
        ({"restriction": "no_right_turn", "except": "psv;bicycle"}, SOUTH, ["car", "truck"]),
        ({"restriction": "no_right_turn", "except": "motorcar"}, SOUTH, ["truck", "bike"]),
        ({"restriction:hgv": "no_right_turn"}, SOUTH, ["truck"]),
        ({"type": "restriction:hgv", "restriction": "no_right_turn"}, SOUTH, ["truck"]),
        ({"restriction:conditional": "no_right_turn @ (07:00-09:00)"}, SOUTH, ["car", "truck", "bike"]),
        ({"restriction": "no_right_turn_on_red"}, SOUTH, []),
        ({"restriction": "only_straight_on"}, 99, []),
    ],
)
def test_whom_a_restriction_sends_round_the_block(tmp_path, tags, target, bound):
    roads = extract(tmp_path / "a.osm", CROSSING, restrictions=[(tags, WEST, (0, 0), target)])
    for profile in ("car", "truck", "bike"):
        lengths = on(roads, (-1, 0), (0, -1), **{"vans.profile": profile}).vans.distance.matrix.array / STEP
        assert [lengths[0, 1], lengths[1, 0]] == pytest.approx([6 if profile in bound else 2, 2], abs=1e-3)


def brute_steps(streets, banned, start, end):
    """Between the middles of two streets, over paths with their last four points."""
    onward = defaultdict(list)
    for one, other in streets:
        onward[one].append(other)
        onward[other].append(one)
    queue, seen = [(0.5, start), (0.5, start[::-1])], set()
    while queue:
        steps, path = heapq.heappop(queue)
        if set(path[-2:]) == set(end):
            return steps - 0.5
        if path not in seen:
            seen.add(path)
            options = [(*path, each) for each in onward[path[-1]]]
            options = [each for each in options if not any(each[-size:] in banned for size in (3, 4, 5))]
            for each in [each for each in options if each[-1] != each[-3]] or options:
                heapq.heappush(queue, (steps + 1, each[-4:]))
    return math.inf


@pytest.mark.parametrize("seed", range(20))
def test_paths_with_restrictions_equal_brute_force(tmp_path, seed, monkeypatch):
    rng, points = random.Random(seed), list(itertools.product(range(4), repeat=2))
    streets = [pair for pair in itertools.combinations(points, 2) if math.dist(*pair) == 1]
    number = {frozenset(pair): place for place, pair in enumerate(streets, 1)}
    restrictions, banned = [], set()
    for _ in range(12):
        path, size, only = [rng.choice(points)], rng.choice([3, 3, 4, 5]), rng.random() < 0.2
        while len(path) < size and (
            near := [each for each in points if math.dist(each, path[-1]) == 1 and each not in path]
        ):
            path.append(rng.choice(near))
        ways = [number[frozenset(pair)] for pair in itertools.pairwise(path)]
        tags = {"restriction": "only_straight_on" if only else "no_u_turn"}
        restrictions.append((tags, ways[0], *(ways[1:-1] or [path[1]]), ways[-1]))
        others = {(*path[:end], each) for end in range(2, len(path)) for each in points if each != path[end]}
        banned |= others if only else {tuple(path)}
    roads = extract(tmp_path / "a.osm", [(pair, {}) for pair in streets], restrictions=restrictions)
    chosen = rng.sample(streets, 8)
    monkeypatch.setattr(router, "_WORTH_CONTRACTING", seed % 2 * 50)
    town = on(roads, *(tuple(np.mean(pair, axis=0).tolist()) for pair in chosen))
    expected = [[brute_steps(streets, banned, start, end) for end in chosen] for start in chosen]
    assert town.vans.distance.matrix.array / STEP == pytest.approx(np.array(expected), abs=2e-3)


def test_a_cropped_extract_keeps_its_restrictions(tmp_path, monkeypatch):
    far = [([(30, 30), (31, 30)], {}), ([(31, 30), (32, 30)], {})]
    ban = {"restriction": "no_right_turn"}
    roads = extract(tmp_path / "a.osm", far + CROSSING, restrictions=[(ban, 1, (31, 30), 2), (ban, 3, (0, 0), 4)])
    monkeypatch.setattr(coverage, "CROP_FROM", 0)
    town = on(roads, (-1, 0), (0, -1))
    assert len(town.notes.streets) == 5 and town.vans.distance.matrix[0][1] == pytest.approx(6 * STEP, abs=1e-3)


class Map:
    """An extract's tags, read with none of echelab's code. A node is known by its position."""

    def __init__(self, path):
        self.ways, self.steps, self.nodes, self.restrictions, where = {}, defaultdict(list), {}, [], {}
        for thing in osmium.FileProcessor(path):
            if thing.is_node():
                where[thing.id] = round(thing.lon, 7), round(thing.lat, 7)
                self.nodes.setdefault(where[thing.id], {}).update(thing.tags)
            elif thing.is_way() and "highway" in thing.tags:
                self.ways[thing.id] = dict(thing.tags)
                for one, other in itertools.pairwise(where.get(node.ref) for node in thing.nodes):
                    self.steps[one, other].append((thing.id, True))
                    self.steps[other, one].append((thing.id, False))
            elif thing.is_relation() and "restriction" in thing.tags:
                members = defaultdict(list)
                for each in thing.members:
                    members[each.role].append(where.get(each.ref) if each.type == "n" else each.ref)
                self.restrictions.append((dict(thing.tags), members))

    def admits(self, way, forward, modes, size):
        tags = self.ways[way]
        access = next((tags[mode] for mode in modes if mode in tags), "yes")
        limits = [re.match(r"[\d.]+", tags.get(key, "")) for key in ("maxweight", "maxheight", "maxwidth")]
        is_bike, is_exempt = "bicycle" in modes, "maxweight:conditional" in tags
        one_way = tags.get("oneway", "yes" if tags.get("junction") == "roundabout" else "no")
        contraflow = is_bike and (tags.get("oneway:bicycle") == "no" or any("cycleway" in key for key in tags))
        for_others = ("footway", "pedestrian", *(("motorway",) if is_bike else ("cycleway", "path", "track")))
        return (
            access not in ("no", "private")
            and tags["highway"] not in ("steps", "construction", "proposed")
            and (tags["highway"] not in for_others or any(mode in tags for mode in modes[:-2]))
            and (contraflow or one_way != ("-1" if forward else "yes"))
            and (is_exempt or all(not found or float(found[0]) >= own for found, own in zip(limits, size, strict=True)))
        )

    def faults(self, points, modes, size):
        ways = []
        for pair in itertools.pairwise(points):
            ways.append({way for way, forward in self.steps[pair] if self.admits(way, forward, modes, size)})
            if not ways[-1]:
                yield "closed", self.steps[pair]
        for tags in (self.nodes[point] for point in points[1:-1] if "bicycle" not in modes):
            if tags.get("barrier") in ("bollard", "block") and not any(mode in tags for mode in modes):
                yield "barrier", tags
        for tags, members in (each for each in self.restrictions if modes[0] not in each[0].get("except", "")):
            for start in (start for start, each in enumerate(ways[:-1]) if each.intersection(members["from"])):
                end = start + 1
                while end < len(ways) and ways[end].intersection(members["via"]):
                    end += 1
                passed = {points[start + 1]}.union(*ways[start + 1 : end])
                if end < len(ways) and passed.issuperset(members["via"]):
                    is_target = bool(ways[end].intersection(members["to"]))
                    if members["from"] == members["to"]:
                        is_target = points[start] == points[end + 1]
                    yield ("banned" if is_target == tags["restriction"].startswith("no_") else "kept"), members


@pytest.mark.parametrize(
    ("profile", "modes", "size"),
    [
        ("car", ("motorcar", "goods", "motor_vehicle", "vehicle", "access"), (3.5, 2.7, 2.1)),
        ("truck", ("hgv", "motorcar", "motor_vehicle", "vehicle", "access"), (7.5, 3.5, 2.4)),
        ("bike", ("bicycle", "vehicle", "access"), (0.3, 2, 1)),
    ],
)
def test_no_path_in_monaco_breaks_a_rule(benchmarks, profile, modes, size):
    if not (path := benchmarks / "roads" / "monaco.osm.pbf").is_file():
        pytest.skip("ECHELAB_DATA has no extract of Monaco")
    city = Map(path)
    shops = [{"x": x, "y": y, "demand": 1} for (x, y), tags in city.nodes.items() if {"shop", "amenity"} & {*tags}]
    hub, *customers = random.Random(1).sample(shops, 400)
    data = {"first_echelon": "none", "distance": {"metric": "haversine"}, "vans": {"profile": profile}}
    town = read(data | {"satellites": [{"x": hub["x"], "y": hub["y"]}], "customers": customers}, roads=path, trust=True)
    lines, found = router_of(town, town.notes.streets, town.vans, "vans").lines(points_of(town.nodes)), []
    for start, line in enumerate(lines):
        length = straight_lines(line[:-1], line[1:], True).sum()
        assert length == pytest.approx(town.vans.distance.matrix[start][start + 1], abs=2e-3)
        found += city.faults([point for point, _ in itertools.groupby(map(tuple, line[1:-1].tolist()))], modes, size)
    assert [each for each in found if each[0] != "kept"] == [] and len(found) > 100
