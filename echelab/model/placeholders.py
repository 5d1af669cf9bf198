"""Notice a plan that drives an entry which was only meant to say that there is no road."""

import itertools
import logging
import math

import numpy as np

from echelab.model.checker import Verdict, tours
from echelab.model.instance import Instance
from echelab.model.matrix import Matrix

_log = logging.getLogger("echelab")


def warn_of_placeholders(instance: Instance, verdict: Verdict) -> None:
    rows = {node.id: row for row, node in enumerate(instance.nodes)}
    driven: dict[tuple[int, str], tuple[Matrix, list[tuple[str, str]]]] = {}
    for tour in itertools.chain(*tours(verdict)):
        rule = instance.distance_of(tour.fleet)
        for noun, matrix in (("distance", rule.matrix), ("duration", rule.durations)):
            if matrix is not None:
                arcs = driven.setdefault((id(matrix), noun), (matrix, []))[1]
                arcs += itertools.pairwise(visit.node.id for visit in tour.visits)
    for (_, noun), (matrix, arcs) in driven.items():
        entries = ((matrix.array.item(rows[start], rows[end]), start, end) for start, end in arcs if start != end)
        entry, start, end = max((each for each in entries if each[0] < math.inf), default=(0.0, "", ""))
        if _is_placeholder(matrix, entry):
            message = "The plan drives from '%s' to '%s', with a %s of %.15g. For no road, write null there."
            _log.warning(message, start, end, noun, entry)
            return


def _is_placeholder(matrix: Matrix, entry: float) -> bool:
    """It is far above every smaller entry, or somewhat above them and a number such as 9999."""
    if entry < 99:
        return False
    below, digits = (
        np.max(matrix.array, where=matrix.array < entry, initial=0.0),
        f"{entry:.15g}".replace(".", "").strip("0"),
    )
    conventional = (set(digits) == {"9"} and len(digits) > 2) or digits in (
        "2147483647",
        "4294967295",
        "65535",
        "32767",
    )
    return bool(entry >= 3 * below if conventional else below > 0 and entry >= (20 if digits == "1" else 200) * below)
