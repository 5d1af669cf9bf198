"""What the chosen sites are worth, from the stored runs of the comparison."""

import itertools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from echelab._base.words import counted
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.summary import Row
from echelab.reports.blocks import cell
from echelab.reports.intervals import Estimate, estimate
from echelab.reports.words import interval, listed
from echelab.siting.rivals import CENTRES, CHOSEN, NONE, RANDOM

Set = tuple[str, int]
"""Its kind, and its number of new stations."""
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
        keys = list({row["reference_key"] for row in runs.rows})
        stored = runs.workspace.load_many(keys)[0]
        self._floors = dict(zip(stored["run_key"].to_pylist(), stored["cost"].to_pylist(), strict=True))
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

    @property
    def finding(self) -> str:
        """It has a line for each number of sites."""
        days = counted(self.days, "day")
        sentences = [
            f"On {days} that the choice never saw:"
            if self.facts["held_out"]
            else f"These figures are from the {days} on which the sites were chosen, and so flatter them: "
            "list other days under 'validate'."
        ]
        sentences += (self._of_count(count) + self._cautions(count) for count in self.counts)
        none = self.detour((NONE, 0))
        sentences.append(
            f"With no new station, {self._serving((NONE, 0))}"
            + (f", with a detour of {cell(none.mean)}%." if none else ".")
        )
        if self._lacking:
            sentences.append(
                f"{counted(self._lacking, 'run')} failed or are not done, so this rests on only part of the study."
            )
        return "\n".join(sentences)

    def _cautions(self, count: int) -> str:
        words, days = self._causes.get(count, ""), self.facts["days"]
        if self.facts["held_out"] and (unserved := self.facts["unserved"].get(str(count))):
            words += f" The chosen sites also fail {unserved} of the {counted(days, 'day')} on which they were chosen."
        if self.rows[CHOSEN, count] and (idle := [f"'{id_}'" for id_, stops in self.stops(count).items() if not stops]):
            words += f" No vehicle stops at {listed(idle)} on these days."
        if opening := self.facts.get("opening", {}).get(str(count)):
            words += f" The chosen sites' opening costs, {cell(float(opening))} a day, are in none of these figures."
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
