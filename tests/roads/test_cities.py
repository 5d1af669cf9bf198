"""Studies, generated cities and maps on streets."""

import itertools
import json
import math

import numpy as np
import pytest
from support.commands import echelab
from support.stores import fill
from support.streets import extract, grid, on, place

import echelab as api
from echelab.experiments.sources import open_source
from echelab.inputs.changes import change
from echelab.model.distances import straight_lines
from echelab.outputs.maps import draw_map
from echelab.platform.workspace import Workspace
from echelab.roads.router import router_for

ODD = "</script><b>Inn</b> & %{x} $y$"


def off_the_grid(node):
    return min(abs(100 * value - round(100 * value)) for value in (node.x, node.y))


@pytest.fixture
def roads(tmp_path):
    shops = {(x + 0.5, y + 0.02): {"shop": "bakery"} for x in range(4) for y in range(4)}
    chargers = {
        (2, 2.02): {"amenity": "charging_station"},
        (3, 1.02): {"amenity": "charging_station", "access": "customers"},
        (1, 1.02): {"amenity": "charging_station", "access": "private"},
    }
    return extract(tmp_path / "town.osm", grid(5), shops | chargers)


def cities(roads, **options):
    return list(open_source({"generate": "streets", "roads": roads.name} | options, roads.parent).load())


def test_drawn_stations_lie_on_streets_and_more_of_them_change_no_other_arc(roads):
    town = on(roads, (0, 0), (4, 0.5), (3.5, 4), **{"vans.battery.capacity": 9})
    few, many = (change(town, {"stations.count": count}) for count in (2, 6))
    assert many.stations[:2] == few.stations and max(map(off_the_grid, many.stations)) < 1e-4
    router_for.cache_clear()
    assert (
        change(town, {"stations.count": 6})
        == many
        == on(roads, (0, 0), (4, 0.5), (3.5, 4), **{"vans.battery.capacity": 9, "stations.count": 6})
    )
    assert change(many, {"stations.count": 2}) == few
    assert (many.vans.distance.matrix[0][:3] == town.vans.distance.matrix[0]).all()


def test_a_city_has_customers_at_shops_hubs_on_main_roads_and_its_public_chargers(roads):
    first, second = cities(roads, count=2, customers=8, satellites=2)
    assert {round(100 * each.y % 1, 6) for each in first.customers} == {0.02} and first.customers != second.customers
    assert [(each.x, each.y) for each in first.stations] == [(10.02, 0.0202)]
    assert all(
        {round(100 * each.x - 1000, 4), round(100 * each.y, 4)} & {0, 4} for each in (first.depot, *first.satellites)
    )
    (straight,) = cities(roads, customers=8, satellites=2, straight=True)
    assert straight.nodes == first.nodes and straight.vans.distance is None and first.vans.distance.durations


def test_chargers_bring_their_power_and_plugs(tmp_path):
    offers = [
        {"capacity": "4", "socket:type2": "4", "socket:type2:output": "22 kW"},
        {
            "capacity": "3",
            "socket:type2:output": "11000 W",
            "socket:type2_combo": "2",
            "socket:type2_combo:output": "50kW",
        },
        {},
    ]
    chargers = {(x, 2.02): {"amenity": "charging_station"} | tags for x, tags in enumerate(offers)}
    (city,) = cities(extract(tmp_path / "a.osm", grid(5), chargers), customers=5, stations=4)
    assert sorted((round(60 * each.power), each.plugs) for each in city.stations) == [
        (22, 1),
        (22, 1),
        (22, 4),
        (50, 2),
    ]
    with pytest.raises(api.InputError, match="no consumption"):
        change(city, {"vans.cost_per_time": "24/h"})
    assert change(city, {"vans.cost_per_time": "24/h", "vans.battery.consumption": "20 kWh/100km"}).vans.range == 500


def test_too_few_shops_put_customers_along_residential_streets(roads):
    (city,) = cities(roads, customers=30, stations=4)
    assert max(map(off_the_grid, city.customers)) < 1e-4 and len(city.stations) == 4
    (near,) = cities(roads, customers=30, centre=[0.02, 10.02], radius=1)
    assert max(math.dist((each.x, each.y), (10.02, 0.02)) for each in near.customers) < 0.015


def test_the_command_writes_cities_that_solve(roads, tmp_path):
    assert (
        echelab("instances", "generate", "streets", "--roads", roads, "--customers", 5, "--out", tmp_path).status == 0
    )
    assert echelab("solve", tmp_path / "town-01.json", "--iterations", 50, "--plot", tmp_path / "a.svg").status == 0
    assert "OpenStreetMap" in (tmp_path / "a.svg").read_text()


def test_a_workspace_needs_no_extract(roads, tmp_path):
    entry = {"generate": "streets", "roads": str(roads), "customers": 6, "battery": 30}
    spec = {"name": "a", "instances": [entry], "vary": {"stations.count": [1, 3]}, "budget": {"iterations": 50}}
    ours = fill(spec | {"refine": True, "analyses": ["detour"]}, tmp_path / "ours")
    roads.unlink()
    Workspace(tmp_path / "merged", create=True)
    assert echelab("merge", ours, "--workspace", tmp_path / "merged").status == 0
    merged = Workspace(tmp_path / "merged")
    assert all(merged.instance(key).notes.streets for key in merged.instance_keys())
    assert echelab("verify", "--workspace", merged.folder).status == 0
    assert "Charging adds" in api.report("a", merged.folder).finding
    assert echelab("remove", "a", "--yes", "--workspace", ours).status == 0
    assert not [*(ours / "streets").iterdir(), *(ours / "notes").iterdir()]


def test_geojson_follows_the_streets(roads, tmp_path):
    town = on(roads, (0, 0), (2.5, 3), (4, 1.5))
    result = api.solve(town, iterations=50)
    api.write_solution(town, result.solution, tmp_path / "a.geojson")
    document = json.loads((tmp_path / "a.geojson").read_text())
    line = np.array(document["features"][-1]["geometry"]["coordinates"])
    assert straight_lines(line[:-1], line[1:], True).sum() == pytest.approx(result.cost, rel=1e-4)
    assert (np.abs(np.diff(line, axis=0)).min(axis=1) < 1e-9).all() and "OpenStreetMap" in document["attribution"]


def test_a_still_map_tells_routes_apart_and_no_text_covers_another():
    customers = [{"id": f"Customer number {k}", "x": 50 + k % 5, "y": 50 + k // 5, "demand": 1} for k in range(14)]
    town = api.read(
        {"first_echelon": "none", "satellites": [{"x": 0, "y": 0}], "customers": customers, "vans": {"capacity": 1}}
    )
    figure = draw_map(town, api.check(town, api.solve(town, iterations=10).solution))
    figure.draw_without_rendering()
    whole, crowd = figure.axes
    boxes = [text.get_bbox_patch().get_window_extent() for text in (*whole.texts, *crowd.texts)]
    assert len({line.get_color() for line in whole.lines}) == 14 and "1" in [text.get_text() for text in whole.texts]
    assert {text.get_text() for text in crowd.texts} >= {each["id"] for each in customers}
    assert len(boxes) > 18 and not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("on_roads", [True, False])
def test_the_page_opens_offline_switches_a_route_off_and_reads_a_stop(roads, tmp_path, browser, on_roads):
    from playwright.sync_api import sync_playwright

    customers = [place((3, 3), id=ODD, demand=4, ready="08:00"), place((0, 3), demand=5)]
    vans = {"capacity": 5, "speed": "30 km/h", "battery": {"capacity": 40}}
    data = {"name": ODD, "first_echelon": "none", "distance": {"metric": "haversine"}, "vans": vans}
    town = api.read(data | {"satellites": [place((0, 0))], "customers": customers}, roads=roads if on_roads else None)
    routes = [{"satellite": "S1", "stops": [each.id]} for each in town.customers]
    api.plot(town, api.Solution(first_echelon=[], second_echelon=routes), tmp_path / "map.html")
    with sync_playwright() as playwright:
        page, requests = playwright.chromium.launch(executable_path=browser).new_page(offline=True), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "map.html").as_uri())
        bars = page.locator(".barlayer .trace")
        page.wait_for_selector(".barlayer .trace")
        assert bars.count() == 2 and ("OpenStreetMap" in page.inner_text("p.faint")) == on_roads
        page.locator(".legend .traces", has_text="Van 2").locator(".legendtoggle").click()
        bars.nth(1).wait_for(state="detached")
        stop = page.locator(".xy .scatterlayer .trace").nth(-2).locator(".point").bounding_box()
        page.mouse.move(stop["x"] + stop["width"] / 2, stop["y"] + stop["height"] / 2)
        said = page.wait_for_selector(".hovertext").text_content()
        assert page.inner_text("h1").startswith(ODD) and page.locator("b").count() == 0
    assert all(words in said for words in (ODD, "Leave: 08:00", "Deliver: 4", "Charge on arriving")), said
    assert requests == [(tmp_path / "map.html").as_uri()]


def test_the_public_extracts_are_found_by_name(benchmarks, tmp_path):
    (city,) = open_source(
        {"generate": "streets", "roads": "roads/liechtenstein.osm.pbf", "customers": 20}, tmp_path
    ).load()
    lengths, points = np.array(city.vans.distance.matrix), np.array([(each.x, each.y) for each in city.nodes])
    straight = np.array([straight_lines(each, points, True) for each in points])
    assert (lengths >= straight - 0.25).all() and 1.1 < np.median(lengths[straight > 1] / straight[straight > 1]) < 1.8
