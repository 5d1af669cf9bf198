"""The fleets that an owner should know of: today's, the cheapest, the all-electric one, and the steps between."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from echelab._base.errors import EchelabError
from echelab.electrifying.choosing import Chooser, Failure, Job, Mask
from echelab.electrifying.offer import Counts, Offer
from echelab.electrifying.plans import plan_of
from echelab.electrifying.years import Year, year_of
from echelab.model.checker import check
from echelab.model.instance import uses_hubs
from echelab.model.solution import Solution
from echelab.solvers.driven import driven
from echelab.solvers.proofs import disproof

AS_DRIVEN, TODAY, CHEAPEST, ALL_ELECTRIC = "as driven", "today", "cheapest", "all electric"
_RUNS_A_CASE, _FEWEST_RUNS = 8, 360
_FOR_CHEAPEST, _FOR_ALL_ELECTRIC, _FOR_STEPS = 0.5, 0.65, 0.9  # the shares of the runs at which those searches end


class Decision(NamedTuple):
    named: dict[str, Year]
    """By choice. One that no fleet can meet is missing."""
    steps: list[Year]
    """The cheapest part of today's fleet, and then the cheapest fleet with each further number of electric vans."""
    dropped: dict[str, Failure | None]
    """Why a choice is missing, where that is known."""
    neighbours: dict[Counts, Year | Failure | None]
    """The fleets that differ from the cheapest by one van. None for one with no plans that was not searched."""
    broken: list[str]
    """For each day on which the driven routes break a rule, the first."""
    chooser: Chooser

    @property
    def planned(self) -> list[Year]:
        years = [year for choice, year in self.named.items() if choice != AS_DRIVEN]
        return list({year.fleet: year for year in (*years, *self.steps)}.values())


def most_runs(offer: Offer) -> int:
    return offer.spec.runs or max(_FEWEST_RUNS, _RUNS_A_CASE * len(offer.cases))


def require_hope(offer: Offer) -> None:
    for case in offer.cases:
        if cause := disproof(offer.instance(case)):
            raise _no_fleet(offer, Failure(offer.whole, case, cause))


def decide(offer: Offer, solve: Callable[[list[Job]], list[Solution | str]]) -> Decision:
    chooser = Chooser(offer, solve, most_runs(offer))
    today, anything, all_electric = (
        chooser.with_counts(offer.spec.today or {}),
        chooser.on_offer,
        chooser.on_offer & (chooser.others == 0),
    )
    as_driven, broken = _as_driven(offer, chooser)
    if not chooser.explore(offer.whole):
        raise _no_fleet(offer, chooser.failure(offer.whole))
    if today.any():
        chooser.examine(_largest(today))
        chooser.seek(today, _FOR_CHEAPEST / 2)
    for id_ in (id_ for id_, van in offer.types.items() if van.count):  # routes that suit each type
        chooser.explore(tuple(kind.most if kind.type == id_ else 0 for kind in offer.kinds))
    _steps(offer, chooser)  # which shows what the nights add for each number of electric vans
    chooser.seek(anything, _FOR_CHEAPEST)
    chooser.seek(all_electric, _FOR_ALL_ELECTRIC)
    for electric in range(int(chooser.electric.max()) + 1):
        chooser.reach(anything & (chooser.electric == electric), _FOR_STEPS)
    chooser.seek(anything, _FOR_STEPS)
    chooser.seek(all_electric, _FOR_STEPS)
    for step in _steps(offer, chooser):
        chooser.seek(chooser.electric == chooser.electric[step.fleet], _FOR_STEPS)
    for finalist in filter(None, map(chooser.best, (today, all_electric, anything))):
        chooser.explore(finalist.fleet, thorough=True)
    choices, centre = {TODAY: today, ALL_ELECTRIC: all_electric, CHEAPEST: anything}, None
    while True:  # a neighbour may turn out to be the cheapest
        steps = [*filter(None, [chooser.best(chooser.with_counts(offer.spec.today or {}, np.less_equal))])]
        steps += [step for step in _steps(offer, chooser) if step.fleet not in [each.fleet for each in steps]]
        named = {choice: year for choice, among in choices.items() if (year := chooser.best(among))}
        if CHEAPEST not in named:
            raise _no_fleet(offer, _why_none(anything, chooser))
        if centre == (centre := named[CHEAPEST].fleet):
            break
        for fleet in _neighbours(offer, chooser, centre):
            is_next_step = chooser.others[fleet] < chooser.others[centre]
            if is_next_step and chooser.serve(fleet):
                chooser.price(fleet, searching=True)
            chooser.best(_only(fleet, anything))
    near = {each: chooser.years.get(each) or chooser.failure(each) for each in _neighbours(offer, chooser, centre)}
    dropped = {c: _why_none(among, chooser) for c, among in choices.items() if c not in named and among.any()}
    return Decision(named | ({AS_DRIVEN: as_driven} if as_driven else {}), steps, dropped, near, broken, chooser)


def _no_fleet(offer: Offer, failure: Failure | None) -> EchelabError:
    if failure is None:
        return EchelabError("no fleet that serves every day was found within the runs; raise 'runs'")
    return EchelabError(f"no fleet on offer serves {offer.name(failure.case)}: {failure.cause}")


def _only(fleet: Counts, like: Mask) -> Mask:
    mask = np.zeros_like(like)
    mask[fleet] = True
    return mask


def _largest(among: Mask) -> Counts:
    fleets = np.argwhere(among)
    return tuple(map(int, fleets[fleets.sum(axis=1).argmax()]))


def _why_none(among: Mask, chooser: Chooser) -> Failure | None:
    """The failure of the largest of these fleets that has one."""
    failures = (chooser.failure(fleet) for fleet in sorted(chooser.examined, key=sum, reverse=True) if among[fleet])
    return chooser.failure(_largest(among)) or next(filter(None, failures), None)


def _steps(offer: Offer, chooser: Chooser) -> list[Year]:
    first = sum(count for id_, count in (offer.spec.today or {}).items() if offer.types[id_].battery)
    steps: list[Year] = []
    for electric in range(first, int(chooser.electric.max()) + 1):
        most = chooser.others[steps[-1].fleet] - 1 if steps else chooser.others.max()
        if year := chooser.best((chooser.electric == electric) & (chooser.others <= most)):
            steps.append(year)
    return steps


def _neighbours(offer: Offer, chooser: Chooser, fleet: Counts) -> list[Counts]:
    """With one van of another kind in place of one of its own, or with one van less."""
    kinds, found = np.eye(len(fleet) + 1, len(fleet), dtype=int), []
    for out, into in itertools.permutations(range(len(kinds)), 2):
        other = tuple(map(int, fleet - kinds[out] + kinds[into]))
        if out < len(fleet) and min(other) >= 0 and all(np.less(other, offer.shape)) and chooser.on_offer[other]:
            found.append(other)
    return found


def _as_driven(offer: Offer, chooser: Chooser) -> tuple[Year | None, list[str]]:
    """Today's fleet on the routes of the export. Those that keep every rule are plans like any other."""
    today = offer.spec.today
    if today is None or not all(day.notes.driven and not uses_hubs(day) for day in offer.days):
        return None, []
    plans, broken, fleet = {}, dict[int, str](), [0] * len(offer.kinds)
    conditions_matter = any(offer.types[id_].battery for id_, count in today.items() if count)
    for case in offer.cases:
        if conditions_matter or case.condition is offer.spec.conditions[0]:
            whole = offer.instance(case)
            vans = (
                van.model_copy(update={"count": today[str(van.id)]})
                for van in whole.van_types
                if today.get(str(van.id))
            )
            own = whole.model_copy(update={"van_types": tuple(vans)})
            plan = plan_of(own, driven(own))
            if violations := check(own, plan.solution).violations:
                broken.setdefault(case.day, f"{own.name}, {violations[0]}")
            else:
                chooser.pool.add(case, plan.solution)
        plans[case] = plan
    for place in range(len(fleet)):  # as many as drove, even if that is more than today is said to have
        kinds = ([offer.kind_of(d.route.vehicle, d.route.satellite) for d in plan.duties] for plan in plans.values())
        fleet[place] = max(each.count(place) for each in kinds)
    for id_, count in today.items():
        first = next(place for place, kind in enumerate(offer.kinds) if kind.type == id_)
        fleet[first] += max(0, count - offer.by_type(tuple(fleet))[id_])
    return year_of(offer, tuple(fleet), plans), list(broken.values())
