"""Small street networks of our own, on a grid of 0.01 degrees by the equator."""

from xml.sax.saxutils import quoteattr

from echelab import read

STEP = 1.1119508  # km between two neighbours of the grid


def extract(path, ways, nodes=None, first_id=1, restrictions=()):
    """A way is its points and its tags, and is residential by default. `nodes` has the tags of points.

    A restriction is its tags and its members in order: the numbers of ways, from 1, or a point to go via.
    """

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())

    points = dict.fromkeys([*(point for line, _ in ways for point in line), *(nodes or {})])
    ids = {point: number * (1 if first_id > 0 else -1) for number, point in enumerate(points, 1)}
    lines = [
        f'<node id="{id_}" lon="{10 + x / 100:.7f}" lat="{y / 100:.7f}">{tagged((nodes or {}).get((x, y), {}))}</node>'
        for (x, y), id_ in ids.items()
    ]
    for number, (line, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{ids[point]}"/>' for point in line)
        lines.append(f'<way id="{number}">{refs}{tagged({"highway": "residential"} | tags)}</way>')
    for number, (tags, origin, *through, target) in enumerate(restrictions, 1):
        members = [("way", origin, "from"), ("way", target, "to")]
        members += [("node", ids[each], "via") if each in ids else ("way", each, "via") for each in through]
        listed = "".join(f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members)
        lines.append(f'<relation id="{number}">{listed}{tagged({"type": "restriction"} | tags)}</relation>')
    path.write_text('<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>\n")
    return path


def grid(size):
    """Its border is a main road."""
    rows = [[(x, y) for x in range(size)] for y in range(size)]
    lines = [(k, line) for k, row in enumerate(rows) for line in (row, [point[::-1] for point in row])]
    return [(line, {"highway": "primary"} if k in (0, size - 1) else {}) for k, line in lines]


def place(point, **fields):
    return {"x": 10 + point[0] / 100, "y": point[1] / 100} | fields


def on(roads, hub, *customers, trust=False, **changes):
    nodes = {"satellites": [place(hub)], "customers": [place(each, demand=1) for each in customers]}
    return read(
        {"first_echelon": "none", "distance": {"metric": "haversine"}} | nodes, roads=roads, set=changes, trust=trust
    )
