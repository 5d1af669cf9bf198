"""The days of a siting study, each with the same candidates."""

import itertools
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from echelab._base.errors import InputError, located
from echelab.experiments.expansion import distinct_instances, open_sources
from echelab.inputs.area import corners
from echelab.inputs.draft import Draft
from echelab.inputs.on_roads import off_streets, on_streets
from echelab.inputs.settling import settled
from echelab.inputs.stations import CHARGER_FIELDS, draw_stations, in_common
from echelab.inputs.tables.reading import read_list
from echelab.inputs.unusual import far_candidates, refuse
from echelab.model.instance import Instance, all_types
from echelab.model.new_stations import with_built
from echelab.siting.spec import Candidates, SiteSpec

MOST_CANDIDATES = 2000
_log = logging.getLogger("echelab")


class Days(NamedTuple):
    chosen_on: list[Instance]
    held_out: list[Instance]
    """None of them played a part in the choice. There may be none."""

    @property
    def candidates(self) -> list[str]:
        return [each.id for each in self.chosen_on[0].stations if each.candidate]


def read_days(spec: SiteSpec, folder: Path) -> Days:
    training = list(distinct_instances(open_sources(spec.instances, folder)))
    with located("validate"):
        held_out = list(distinct_instances(open_sources(spec.held_out or (), folder)))
    seen = {day.fingerprint() for day in training}
    for day in (day for day in held_out if day.fingerprint() in seen):
        raise InputError(f"validate: '{day.name}' is also among the instances, so the choice would see it")
    for day in (*training, *held_out):
        _require_same_city(training[0], day)
        if all(fleet.range is None for fleet in all_types(day)):
            raise InputError(f"on '{day.name}', no vehicle has a battery with a limit, so no station would be used")
    if odd := next((day for day in (*training, *held_out) if _vehicles(day) != _vehicles(training[0])), None):
        _log.warning("The vehicles of '%s' differ from those of '%s'.", odd.name, training[0].name)
    days = Days(training, held_out)
    if spec.candidates is not None:
        with located("candidates"):
            new, own = _candidates(spec.candidates, training, folder), days.candidates
            if own:
                _log.warning("The spec's candidates take the place of the %d that the days list.", len(own))
            days = Days(*([with_more(with_built(day, (), own), new) for day in each] for each in days))
            refuse(far_candidates(days.chosen_on[0]), training[0].notes.trusted)
    if not max(spec.build) <= (count := len(days.candidates)) <= MOST_CANDIDATES:
        advice = "build fewer, or list more" if count else "give a table of them, or {draw: 100}, under 'candidates'"
        advice = advice if count < max(spec.build) else f"the limit is {MOST_CANDIDATES:,}"
        raise InputError(f"there are {count:,} candidates, and {max(spec.build)} are to be built; {advice}")
    return days


def has_free_sites(day: Instance) -> bool:
    """Whether its distances reach any new point."""
    by_matrix = any(day.distance_of(fleet).matrix for fleet in all_types(day))
    return day.has_coordinates and (day.notes.streets is not None or not by_matrix)


def with_more(day: Instance, stations: Sequence[dict[str, Any]]) -> Instance:
    if not has_free_sites(day):
        raise InputError(
            f"'{day.name}' has a matrix, which lacks them. List them in it with the type 'candidate', or give 'roads'"
        )
    draft, streets = Draft.from_instance(day), day.notes.streets
    if streets is not None:
        off_streets(draft)
    draft.stations += stations
    larger = settled(draft)
    return larger if streets is None else on_streets(larger, streets)


def _vehicles(day: Instance) -> list[dict[str, Any]]:
    return [fleet.model_dump(exclude={"distance"}) for fleet in all_types(day)]


def _require_same_city(first: Instance, day: Instance) -> None:
    for kind in ("depots", "satellites", "stations"):
        ours, theirs = (
            [(node.id, node.x, node.y, getattr(node, "candidate", 0)) for node in getattr(each, kind)]
            for each in (first, day)
        )
        if ours != theirs:
            raise InputError(
                f"the days must share their {kind}, but those of '{day.name}' differ from those of '{first.name}'"
            )


def _candidates(given: Candidates, days: list[Instance], folder: Path) -> list[dict[str, Any]]:
    first = days[0]
    if given.path is not None:
        places = read_list(folder / Path(given.path).expanduser(), "candidates", given.columns, first)
        places = [{"id": f"N{number}"} | each for number, each in enumerate(places, 1)]
        taken = {node.id: node for day in days for node in day.nodes if not getattr(node, "candidate", False)}
        if twins := [f"'{each['id']}' (a {taken[each['id']].kind})" for each in places if each["id"] in taken]:
            raise InputError(f"{given.path}: other places have these ids too: {', '.join(twins[:10])}")
    elif not first.has_coordinates:
        raise InputError("they cannot be drawn, since the days have no coordinates")
    else:
        hull = corners([node for day in days for node in (*day.satellites, *day.customers)])
        drawn = itertools.islice(draw_stations(first, hull, "candidates"), min(given.draw or 0, MOST_CANDIDATES + 1))
        places = [each | {"id": f"N{number}"} for number, each in enumerate(drawn, 1)]
    for field in (field for field in CHARGER_FIELDS if any(field not in each for each in places)):
        if (value := getattr(given, field)) is None and not any(field in each for each in places):
            value = in_common(first, field, f"candidates.{field}")
        places = [({} if value is None else {field: value}) | each for each in places]
    return [each | {"candidate": True} for each in places]
