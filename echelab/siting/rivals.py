"""The sets of stations that the chosen ones are compared with."""

import random
import warnings
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from echelab.model.distances import points_of
from echelab.model.instance import Instance
from echelab.model.matrix import Array
from echelab.model.new_stations import with_built
from echelab.outputs.polylines import aspect_of
from echelab.siting.days import Days, has_free_sites, with_more

CHOSEN, NONE, RANDOM, CENTRES = "chosen", "none", "random", "k-means"
_RESTARTS = 20


def random_counts(counts: Collection[int], candidates: int) -> list[int]:
    """Also larger ones, to see how many random stations the chosen ones are worth."""
    return sorted({*counts, *(min(candidates, factor * max(counts)) for factor in (2, 4))})


def rivals_on(
    days: Days, judged: Sequence[Instance], chosen: dict[int, list[str]], seed: int
) -> Iterator[tuple[Instance, list[tuple[Instance, str, int]]]]:
    """Each day, and that day under each set: what kind of set it is, and its number of new stations."""
    candidates, first = days.candidates, days.chosen_on[0]
    centres = {count: _centres(days.chosen_on, count, seed) for count in chosen if first.has_coordinates}
    for number, day in enumerate(judged):
        order = random.Random(f"sites {seed} {number}").sample(candidates, len(candidates))
        sets = [(with_built(day, (), candidates), NONE, 0)]
        sets += [(with_built(day, ids, candidates), CHOSEN, count) for count, ids in chosen.items()]
        sets += [(_at(day, points, candidates), CENTRES, count) for count, points in centres.items()]
        sets += [
            (with_built(day, order[:count], candidates), RANDOM, count) for count in random_counts(chosen, len(order))
        ]
        yield day, sets


def _centres(days: Sequence[Instance], count: int, seed: int) -> Array:
    """Of all orders of the days. Of several starts, the tightest clustering counts."""
    from scipy.cluster.vq import kmeans2, vq

    stretch = (1, aspect_of(days[0]))
    points, rng = (
        points_of([each for day in days for each in day.customers or day.satellites]) * stretch,
        np.random.default_rng(seed),
    )
    if len(distinct := np.unique(points, axis=0)) <= count:
        return distinct / stretch
    with warnings.catch_warnings(action="ignore"):  # of an empty cluster, which a better start has not
        found = [kmeans2(points, count, 30, minit="++", rng=rng)[0] for _ in range(_RESTARTS)]
    return min(found, key=lambda centres: (vq(points, centres)[1] ** 2).sum()) / stretch


def _at(day: Instance, points: Array, candidates: list[str]) -> Instance:
    """Each new station charges as its nearest candidate does. Under a plain matrix, it is that candidate."""
    left, nearest = [each for each in day.stations if each.candidate], []
    for point in points:
        nearest.append(left.pop(int(np.hypot(*((points_of(left) - point) * (1, aspect_of(day))).T).argmin())))
    if not has_free_sites(day):
        return with_built(day, [each.id for each in nearest], candidates)
    stations = [
        like.model_dump(include={"power", "cost_per_energy"})
        | {"id": f"centre {number}", "x": round(x, 7), "y": round(y, 7)}
        for number, (like, (x, y)) in enumerate(zip(nearest, points.tolist(), strict=True), 1)
    ]
    return with_more(with_built(day, (), candidates), stations)
