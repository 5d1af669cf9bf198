"""Measure road matrices on Porto Alegre, for docs/roads.md: their time and memory, and how they agree with OSMnx.

Usage: python scripts/benchmark_roads.py [PYTHON]. PYTHON, if given, has osmnx, osmium and scipy.
"""

import json
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import osmium

TILES, WIDTH = 10, 0.135  # copies side by side, and the degrees between them
NEW_IDS = 10**11
CLOSED = {"no", "private"}
DRIVEN = {
    "motorway",
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "living_street",
    "service",
}


def junctions(extract: Path) -> list[tuple[int, float, float]]:
    """The first nodes of residential streets."""
    ways = (
        osmium.FileProcessor(extract).with_locations().with_filter(osmium.filter.TagFilter(("highway", "residential")))
    )
    firsts = (way.nodes[0] for way in ways if isinstance(way, osmium.osm.Way))
    return [(node.ref, node.lon, node.lat) for node in firsts if node.location.valid()]


def tiled(extract: Path, out: Path) -> Path:
    """Neighbouring copies are joined by a road."""
    link = junctions(extract)[0][0]
    with osmium.SimpleWriter(out) as writer:
        for kind in (osmium.osm.NODE, osmium.osm.WAY):
            for tile in range(TILES):
                thing: Any
                for thing in osmium.FileProcessor(extract, kind):
                    moved = (
                        {"location": (thing.lon + tile * WIDTH, thing.lat)}
                        if thing.is_node()
                        else {"nodes": [node.ref + tile * NEW_IDS for node in thing.nodes]}
                    )
                    writer.add(thing.replace(id=thing.id + tile * NEW_IDS, **moved))
        nodes = [link + tile * NEW_IDS for tile in range(TILES)]
        writer.add(osmium.osm.mutable.Way(id=TILES * NEW_IDS, nodes=nodes, tags={"highway": "primary"}))
    return out


def on_roads(extract: Path, points: list[Any], vans: list[dict[str, Any]]) -> Any:
    import echelab

    hub, *customers = ({"x": x, "y": y} for *_, x, y in points)
    nodes = {"satellites": [hub], "customers": [each | {"demand": 1} for each in customers]}
    return echelab.read(
        {"first_echelon": "none", "distance": {"metric": "haversine"}, "vans": vans} | nodes, roads=extract, trust=True
    )


def time_one(extract: str, points: str) -> None:
    begun = time.perf_counter()
    on_roads(Path(extract), json.loads(points), [{"id": "van"}, {"id": "bike", "profile": "bike"}])
    print(f"{time.perf_counter() - begun:.1f} s, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")


def by_osmnx(extract: str, points: str) -> None:
    """With OSMnx's own speeds and one-way rules."""
    import networkx
    import osmnx

    with tempfile.TemporaryDirectory() as folder:
        with osmium.BackReferenceWriter(path := f"{folder}/roads.osm", extract) as writer:
            for way in osmium.FileProcessor(extract, osmium.osm.WAY):
                if way.tags.get("highway", "").removesuffix("_link") in DRIVEN and way.tags.get("access") not in CLOSED:
                    writer.add(way)
        graph = osmnx.add_edge_travel_times(
            osmnx.add_edge_speeds(osmnx.graph_from_xml(path, simplify=False), fallback=30)
        )
    ids, lengths = [id_ for id_, *_ in json.loads(points)], []
    for start in ids:
        paths = networkx.single_source_dijkstra_path(graph, start, weight="travel_time") if start in graph else {}
        lengths.append(
            [networkx.path_weight(graph, paths[end], "length") / 1000 if end in paths else None for end in ids]
        )
    print(json.dumps(lengths))


def main(peer: str | None) -> None:
    import numpy as np

    from echelab.inputs.on_roads import extract_at

    city, rng = extract_at("roads/porto-alegre.osm.pbf"), random.Random(1)
    points = rng.sample(junctions(city), 1000)
    spread = [(round(x + rng.randrange(TILES) * WIDTH, 7), y) for _, x, y in points]
    with tempfile.TemporaryDirectory() as folder:
        large = tiled(city, Path(folder) / "large.osm.pbf")
        for case, (name, extract, places) in enumerate(
            (
                ("the city", city, points),
                ("ten cities, places in one", large, points),
                ("ten cities, places in all", large, spread),
            )
        ):
            command, cold = (
                [sys.executable, __file__, "time_one", str(extract), json.dumps(places)],
                {"ECHELAB_CACHE": f"{folder}/{case}"},
            )
            print(
                name,
                subprocess.run(command, env=os.environ | cold, capture_output=True, text=True, check=True).stdout,
                end="",
            )
    if peer:
        command = [peer, __file__, "by_osmnx", str(city), json.dumps(points[:100])]
        theirs = np.array(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout), float)
        ours = np.array(on_roads(city, points[:100], [{"id": "van", "cost_per_distance": 0}]).vans.distance.matrix)
        apart = np.abs(ours[theirs > 0] / theirs[theirs > 0] - 1)
        print(
            f"{len(apart):,} pairs differ from OSMnx by {np.median(apart):.1%} in the median, "
            f"and {np.quantile(apart, 0.9):.1%} at the 90th percentile"
        )


if __name__ == "__main__":
    if len(sys.argv) == 4:
        {"time_one": time_one, "by_osmnx": by_osmnx}[sys.argv[1]](*sys.argv[2:])
    else:
        main(next(iter(sys.argv[1:]), None))
