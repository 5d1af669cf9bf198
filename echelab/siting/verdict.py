"""What the chosen sites are worth, from the stored runs of the comparison."""

import itertools
import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from echelab._base.words import counted
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.measures import reference_costs
from echelab.experiments.summary import Row
from echelab.reports.blocks import cell
from echelab.reports.intervals import Estimate, estimate
from echelab.reports.words import interval, listed, percent
from echelab.siting.rivals import CENTRES, CHOSEN, NONE, RANDOM

Set = tuple[str, int]
"""Its kind, and its number of new stations."""
_GAIN = "gain"
IN_WORDS = {CHOSEN: "chosen sites", NONE: "no new station", RANDOM: "random sites", CENTRES: "k-means centres"}


class Step(NamedTuple):
    """From one count of chosen sites to the next."""

    fewer: int
    more: int
    days_gained: int
    price: Estimate | None
    """What each further station saves a day, on the days that both counts serve."""


class Outcome:
    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self.facts, self.days = runs.about["siting"], len(runs.instances)
        self.rows: dict[Set, dict[str, Row]] = {(row["sites"], row["build"]): {} for row in runs.rows}
        """By set and day, where there is a solution."""
        self._floors = reference_costs(runs.workspace, (row["reference_key"] for row in runs.rows))
        for row in runs.solved:
            self.rows[row["sites"], row["build"]][row["instance"]] = row
        self.counts = sorted(count for kind, count in self.rows if kind == CHOSEN)
        self._causes = {
            row["build"]: f" On '{row['instance']}', {row['message']}."
            for row in reversed(runs.rows)
            if row["sites"] == CHOSEN and row["status"] == "infeasible" and row["message"]
        }
        self._lacking = runs.not_done + sum(row["status"] == "failed" for row in runs.rows)

    def detours(self, which: Set) -> dict[str, float]:
        """By day: the cost above that with no battery limit, in percent."""
        floors = ((day, row["cost"], self._floors.get(row["reference_key"])) for day, row in self.rows[which].items())
        return {day: 100 * (cost / floor - 1) for day, cost, floor in floors if floor}

    def detour(self, which: Set) -> Estimate | None:
        return estimate(list(found.values())) if (found := self.detours(which)) else None

    def excess(self, rival: Set, count: int) -> Estimate | None:
        """Of the rival's detour over that of the chosen sites, on the days that both serve."""
        theirs, ours = self.detours(rival), self.detours((CHOSEN, count))
        return estimate(gaps) if (gaps := [theirs[day] - ours[day] for day in ours if day in theirs]) else None

    def rivals(self, count: int) -> list[Set]:
        return [each for each in ((RANDOM, count), (CENTRES, count), (NONE, 0)) if each in self.rows]

    def steps(self) -> list[Step]:
        steps = []
        for fewer, more in itertools.pairwise([0, *self.counts]):
            before, after = self.rows[CHOSEN if fewer else NONE, fewer], self.rows[CHOSEN, more]
            savings = [(before[day]["cost"] - after[day]["cost"]) / (more - fewer) for day in after if day in before]
            steps.append(Step(fewer, more, len(after) - len(before), estimate(savings) if savings else None))
        return steps

    def stops(self, count: int) -> dict[str, float]:
        """A day, at each of the chosen sites."""
        served = self.rows[CHOSEN, count].values()
        stops = sum((self._runs.driven(row).stops for row in served), Counter[str]())
        ids = [each["id"] for each in self.facts["sites"] if each["build"] == count]
        return {id_: stops[id_] / max(1, len(served)) for id_ in ids}

    def worth(self, count: int) -> str:
        """The number of random sites that serve as many days with as small a detour, read off their curve."""
        served, last = len(self.rows[CHOSEN, count]), None
        for theirs in sorted(each for kind, each in self.rows if kind == RANDOM and each >= count):
            excess = self.excess((RANDOM, theirs), count)
            if excess is not None and excess.mean <= 0 and len(self.rows[RANDOM, theirs]) >= served:
                if last is None:
                    return f"at most {theirs}"
                if last[1] is None or last[1] <= 0:
                    return f"between {last[0]} and {theirs}"
                return f"about {math.exp(np.interp(0, [excess.mean, last[1]], np.log([theirs, last[0]]))):.0f}"
            last = theirs, None if excess is None else excess.mean
        return f"over {last[0]}" if last else "no"

    def saving(self, count: int) -> Estimate | None:
        """A day, against no new station and after the sites' opening costs, on the days that both serve."""
        before, after = self.rows[NONE, 0], self.rows[CHOSEN, count]
        opening = self.facts.get("opening", {}).get(str(count), 0)
        savings = [before[day]["cost"] - after[day]["cost"] - opening for day in after if day in before]
        return estimate(savings) if savings else None

    def verdict(self, count: int) -> str:
        """Whether the chosen sites are better than none."""
        if not self.facts["held_out"]:
            return "untested"
        saving = self.saving(count)
        serves_more = len(self.rows[CHOSEN, count]) > len(self.rows[NONE, 0])
        return _GAIN if serves_more or (saving and saving.is_clear and saving.mean > 0) else "no gain shown"

    def sites(self) -> list[dict[str, Any]]:
        """A row for each chosen site at each count, with what the comparison says of it."""
        rows = []
        for count in self.counts:
            saving, stops = self.saving(count), self.stops(count)
            judged = {"verdict": self.verdict(count), "days_served": len(self.rows[CHOSEN, count]), "days": self.days}
            judged["saving_per_day"] = round(saving.mean, 6) if saving else None
            sites = (each for each in self.facts["sites"] if each["build"] == count)
            rows += [each | judged | {"stops_per_day": round(stops[each["id"]], 6)} for each in sites]
        return rows

    @property
    def finding(self) -> str:
        days, sets = counted(self.days, "day"), [(NONE, 0), *((CHOSEN, count) for count in self.counts)]
        names = {each: counted(each[1], "chosen site") if each[1] else "no new station" for each in sets}
        where = f"On {days} that the choice never saw" if self.facts["held_out"] else f"On the {days} of the choice"
        adds = [f"{percent(found.mean)} with {names[each]}" for each in sets if (found := self.detour(each))]
        if adds:
            adds[0] = adds[0].replace(" with", " to the cost with", 1)
        first = f"{where}, charging adds {listed(adds)}." if adds else f"{where}, no set of sites has a solution."
        served = {each: len(self.rows[each]) for each in sets}
        if len(set(served.values())) == 1:
            last = f"In each case, there is a solution on {served[NONE, 0]} of {days}"
        else:
            counts = listed([f"{served[each]} of {self.days} with {names[each]}" for each in sets])
            last = f"The days that have a solution are {counts}"
        last += f"; {counted(self._lacking, 'run')} failed or are not done" if self._lacking else ""
        return f"{first} {self._gains()} {last}."

    def _gains(self) -> str:
        if not self.facts["held_out"]:
            return "These days flatter the sites, so list others under 'validate'."
        gains = [str(count) for count in self.counts if self.verdict(count) == _GAIN]
        others = [str(count) for count in self.counts if self.verdict(count) != _GAIN]
        after = ", after their opening costs" if any(self.facts.get("opening", {}).values()) else ""
        if not gains:
            return f"No gain from the new sites is shown{after}."
        return f"Building {' or '.join(gains)} is a gain{after}" + (
            f", but {' or '.join(others)} shows none." if others else "."
        )

    @property
    def details(self) -> list[str]:
        """Sentences on each number of sites."""
        return [self._of_count(count) + self._cautions(count) for count in self.counts]

    def _cautions(self, count: int) -> str:
        words, days = self._causes.get(count, ""), self.facts["days"]
        if self.facts["held_out"] and (unserved := self.facts["unserved"].get(str(count))):
            words += f" The chosen sites also fail {unserved} of the {counted(days, 'day')} on which they were chosen."
        if self.rows[CHOSEN, count] and (idle := [f"'{id_}'" for id_, stops in self.stops(count).items() if not stops]):
            words += f" No vehicle stops at {listed(idle)} on these days."
        if opening := self.facts.get("opening", {}).get(str(count)):
            words += f" The chosen sites' opening costs, {cell(float(opening))} a day, are not in the detour."
        return words

    def _serving(self, which: Set) -> str:
        served = len(self.rows.get(which, ()))
        return (
            "every day is served"
            if served == self.days
            else f"{served} of the {self.days} days {'is' if served == 1 else 'are'} served"
        )

    def _of_count(self, count: int) -> str:
        opening = f"With {counted(count, 'chosen site')}, {self._serving((CHOSEN, count))}"
        if (ours := self.detour((CHOSEN, count))) is None:
            return f"{opening}."
        words = f"{opening}, and charging adds {cell(ours.mean)}% to the cost{interval(ours, '%')}."
        for rival in (each for each in self.rivals(count) if each[0] != NONE):
            name, excess = IN_WORDS[rival[0]].capitalize(), self.excess(rival, count)
            serve = (
                f" serve {len(self.rows[rival])} of the days, and"
                if len(self.rows[rival]) != len(self.rows[CHOSEN, count])
                else ""
            )
            if excess is None:
                words += f" {name} serve none of those days."
            elif excess.is_clear:
                words += f" {name}{serve} add {cell(abs(excess.mean))} points {'more' if excess.mean > 0 else 'less'}."
            elif serve:
                words += f" {name} serve {len(self.rows[rival])} of the days."
            else:
                words += f" Against {IN_WORDS[rival[0]]}, it is too close to call."
        lead = self.excess((RANDOM, count), count)
        is_ahead = lead is not None and lead.is_clear and lead.mean > 0
        return words + (f" The chosen ones are worth {self.worth(count)} random sites." if is_ahead else "")
