"""Several solvers side by side. Seeds and varied values are averaged first; with one instance, the seed is the unit."""

import itertools
import statistics
from typing import Any

import numpy as np

from echelab._base.words import counted
from echelab.experiments.analyses.runs import FAILURES_COUNT, Runs
from echelab.experiments.summary import Row, grouped
from echelab.reports.blocks import Chart, Listing, Section, cell
from echelab.reports.charts import add_legend, new_chart, series
from echelab.reports.intervals import LEVEL, Estimate, estimate
from echelab.reports.ranks import Friedman, friedman, holm, wilcoxon
from echelab.reports.words import TOO_CLOSE, interval, listed, percent, settle

_FAR_BEHIND = 100.0  # percent
_FEWEST_FOR_RANKS = 10
_TIE = 1e-9  # points


def comparison_section(runs: Runs) -> Section:
    scores = _scores(runs)
    method = f"A run scores its cost above the best that any run found, in percent. {FAILURES_COUNT} "
    method += "Instances that no run solved are left out."
    pairs = _pairwise(scores)
    section = Section("Solvers", method=method, blocks=[pairs])
    common = [name for name in scores[runs.solvers[0]] if all(name in each for each in scores.values())]
    if not common:
        return section
    matrix = np.array([[scores[solver][name] for solver in runs.solvers] for name in common])
    test, means = friedman(matrix), matrix.mean(axis=0)
    compared = [row for row in runs.solvable if row[runs.unit] in common]
    unsolved = [sum(row["solver"] == each and row["cost"] is None for row in compared) for each in runs.solvers]
    first, second = sorted(range(len(means)), key=lambda at: (unsolved[at], test.mean_ranks[at], means[at]))[:2]
    winner, runner_up = runs.solvers[first], runs.solvers[second]
    lead = estimate(matrix[:, second] - matrix[:, first])
    over = f"Over {counted(len(common), runs.unit)}"
    tied = [solver for at, solver in enumerate(runs.solvers) if np.abs(matrix[:, at] - matrix[:, first]).max() <= _TIE]
    p_value = next(row[-1] for row in pairs.rows if {row[0], row[1]} == {winner, runner_up})
    if runner_up in tied:
        section.finding = f"{over}, {listed(tied)} tie, so it is {TOO_CLOSE}."
        section.details.append(settle(lead, runs.unit))
    else:
        how = f"{percent(means[first])} above the best costs found, "
        how += f"and {runner_up} second, {percent(means[second])} above"
        if unsolved[second]:
            how = f"and {runner_up} second: it has no solution in {counted(unsolved[second], 'run')}, "
            how += f"against {unsolved[first] or 'none'}"
        section.finding = f"{over}, {winner} ranks first, {how}."
        section.details += [
            _verdict(lead, p_value, runs.unit),
            f"It is {cell(lead.mean)} points{interval(lead)}, with a Holm-adjusted p of {p_value:.2g}.",
        ]
    ranks = list(zip(runs.solvers, test.mean_ranks, means.tolist(), unsolved, strict=True))
    friedman_text = f"Friedman's test: p = {test.p_value:.2g}."
    section.blocks += [
        Listing("ranks", friedman_text, ["solver", "mean rank", "mean score %", "runs unsolved"], ranks),
        Chart(
            "critical-difference",
            f"{friedman_text} A bar joins solvers within "
            f"Nemenyi's critical difference of {test.critical_difference:.2f}.",
            _critical_difference(runs.solvers, test),
        ),
        Chart(
            "performance-profile",
            f"The share of {runs.unit}s on which a solver is this close to the best solver.",
            _profiles(runs.solvers, matrix, runs.unit),
        ),
    ]
    return section


def _verdict(lead: Estimate, p_value: float, unit: str) -> str:
    """A winner needs both the interval and the rank test, and both the lower mean and the better rank."""
    if not lead.is_clear:
        advice = settle(lead, unit)
        return f"The difference is {TOO_CLOSE}; {advice[0].lower()}{advice[1:]}"
    if lead.mean < 0:
        return f"The difference is {TOO_CLOSE}, since the ranks and the mean costs disagree."
    if p_value >= LEVEL:
        wanted = max(_FEWEST_FOR_RANKS, 2 * lead.units)
        return f"The difference is {TOO_CLOSE} by the rank test; run {wanted} or more {unit}s to settle it."
    return "The difference is significant."


def _scores(runs: Runs) -> dict[str, dict[str, float]]:
    def score(row: Row) -> float:
        lowest, cost = runs.lowest[row["instance_key"]], runs.counted_cost(row)
        return 100 * (cost / lowest - 1) if lowest else _FAR_BEHIND if cost else 0.0

    scores: dict[str, dict[str, float]] = {solver: {} for solver in runs.solvers}
    for (solver, unit), rows in grouped(runs.solvable, ["solver", runs.unit]).items():
        scores[solver][unit] = statistics.fmean(map(score, rows))
    return scores


def _pairwise(scores: dict[str, dict[str, float]]) -> Listing:
    rows = []
    for one, other in itertools.combinations(scores, 2):
        if differences := [score - scores[other][name] for name, score in scores[one].items() if name in scores[other]]:
            wins, losses = (sum(sign * difference < -_TIE for difference in differences) for sign in (1, -1))
            rows.append(
                [
                    one,
                    other,
                    wins,
                    len(differences) - wins - losses,
                    losses,
                    statistics.fmean(differences),
                    wilcoxon(differences),
                ]
            )
    adjusted = [[*row, p] for row, p in zip(rows, holm([row[-1] for row in rows]), strict=True)]  # type: ignore[misc]
    headings = ["solver", "against", "wins", "ties", "losses", "mean difference", "p", "Holm-adjusted p"]
    return Listing("pairwise-tests", "Paired two-sided Wilcoxon signed-rank tests.", headings, adjusted, keys=2)


def _critical_difference(solvers: list[str], test: Friedman) -> Any:
    ranked = sorted(zip(test.mean_ranks, solvers, strict=True))
    ends = [
        max(p for p, (other, _) in enumerate(ranked) if other - rank <= test.critical_difference) for rank, _ in ranked
    ]
    cliques = [(start, end) for start, end in enumerate(ends) if end > start and (start == 0 or end > ends[start - 1])]
    figure, axes = new_chart("mean rank (1 is best)", "", 1.4 + 0.3 * (len(ranked) + len(cliques)))
    for place, (rank, _) in enumerate(ranked):
        axes.plot([rank, rank], [place, len(ranked) + len(cliques)], color="0.6", linewidth=0.8)
        axes.plot(rank, place, "o", color=series(0)["color"])
    for row, (start, end) in enumerate(cliques, len(ranked)):
        axes.plot([ranked[start][0], ranked[end][0]], [row, row], color="black", linewidth=4, solid_capstyle="round")
    axes.set_yticks(range(len(ranked)), [solver[:40] for _, solver in ranked])
    axes.set(xlim=(0.8, len(ranked) + 0.2), ylim=(len(ranked) + len(cliques), -0.6), xticks=range(1, len(ranked) + 1))
    return figure


def _profiles(solvers: list[str], scores: Any, unit: str) -> Any:
    figure, axes = new_chart("cost above the best solver's, %", f"{unit}s, %")
    behind = 100 * ((100 + scores) / (100 + scores.min(axis=1, keepdims=True)) - 1)
    edge, handles = 1.05 * max(float(behind[scores < _FAR_BEHIND].max(initial=0)), 0.01), []
    for place in range(len(solvers)):
        steps = np.unique([0, *behind[:, place], edge])
        shares = [100 * np.mean(behind[:, place] <= step + 1e-9) for step in steps]
        handles += axes.step(steps, shares, where="post", **series(place))
    axes.set(xlim=(-0.01 * edge, edge), ylim=(-2, 102))
    add_legend(figure, handles, solvers)
    return figure
