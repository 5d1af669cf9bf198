"""Which vehicles the best plans use, and how they spend their day."""

from collections import defaultdict

from echelab.experiments.analyses.runs import Runs
from echelab.experiments.summary import grouped
from echelab.model.checker import tours
from echelab.model.features import FLEETS, features_of
from echelab.model.tour import Tour
from echelab.reports.blocks import Listing, Section
from echelab.reports.words import heading, shown

_FIGURES = ["vehicles", "trips", "load", "distance", "time out", "of that waiting", "cost"]


def fleet_section(runs: Runs) -> Section | None:
    """Only for instances with types, shifts or the like."""
    keys = [*runs.fields, "solver"]
    best = runs.best_of(["instance", *keys])
    if not any(features_of(runs.instance(key)) & FLEETS for key in {row["instance_key"] for row in best}):
        return None
    rows = []
    for key, group in grouped(best, keys).items():
        used = defaultdict(list)
        for kind, driven in (
            pair for row in group for pair in zip(("truck", "van"), tours(runs.verdict(row)), strict=True)
        ):
            for tour in driven:
                used[kind, tour.fleet.id or kind].append(_figures(tour))
        for (_, name), figures in sorted(used.items()):
            rows.append(
                [*map(shown, key), name, len(group), *(sum(each) / len(group) for each in zip(*figures, strict=True))]
            )
    caption = "Sums over the vehicles of each type, as means over each instance's best solution."
    method = (
        "A vehicle with no cost_per_time and no max_duration leaves as early as it may, however long it then waits."
    )
    headings = [*map(heading, keys), "type", "instances", *_FIGURES]
    return Section("Vehicles", method=method, blocks=[Listing("vehicles", caption, headings, rows, keys=len(keys) + 1)])


def _figures(tour: Tour) -> list[float]:
    fleet, waiting = tour.fleet, sum(visit.start - visit.arrival for visit in tour.visits)
    for reload in tour.loadings[1:]:
        rest = fleet.break_time if reload.rests else 0.0
        waiting += max(0.0, reload.departure - reload.arrival - fleet.reload_time - rest)
    return [1, len(tour.loadings), tour.load, tour.length, tour.duration, round(waiting, 9), sum(tour.costs.values())]
