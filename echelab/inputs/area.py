"""The area that some nodes cover: their convex hull."""

import itertools
import random
from collections.abc import Sequence

from echelab.model.nodes import Node

Point = tuple[float, float]


def corners(nodes: Sequence[Node]) -> list[Node]:
    """The hull, by Andrew's monotone chain. Unlike Qhull, it takes nodes on one line or in one place."""
    ordered = sorted(nodes, key=_point)

    def side(walk: list[Node]) -> list[Node]:
        chain: list[Node] = []
        for node in walk:
            while len(chain) > 1 and _turn(_point(chain[-2]), _point(chain[-1]), _point(node)) <= 0:
                chain.pop()
            chain.append(node)
        return chain[:-1]

    return side(ordered) + side(ordered[::-1]) or ordered


def draw_point(hull: list[Node], rng: random.Random) -> Point:
    """Uniform over the hull."""
    apex, *others = map(_point, hull)
    triangles = list(itertools.pairwise(others))
    if triangles:
        ((left, right),) = rng.choices(triangles, [_turn(apex, *triangle) + 1e-300 for triangle in triangles])
        along, across = sorted((rng.random(), rng.random()))
        across -= along
    else:
        left = right = others[0] if others else apex
        along, across = rng.random(), 0.0
    x, y = (a + along * (b - a) + across * (c - a) for a, b, c in zip(apex, left, right, strict=True))
    return x, y


def _point(node: Node) -> Point:
    assert node.x is not None and node.y is not None
    return node.x, node.y


def _turn(a: Point, b: Point, c: Point) -> float:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
