"""Several solvers side by side. The instance is the unit, so seeds and varied values are averaged first."""

import itertools
import statistics
from typing import Any

import numpy as np

from echelab.experiments.report.blocks import Chart, Section, Table, counted
from echelab.experiments.report.charts import add_legend, intervals, new_chart, series
from echelab.experiments.report.runs import Runs
from echelab.experiments.statistics import LEVEL, Friedman, bootstrap, friedman, holm, wilcoxon
from echelab.experiments.summary import Row, grouped

_NO_SOLUTION = 100.0  # percent


def comparison_section(runs: Runs) -> Section:
    scores = _scores(runs)
    method = "A run scores its cost above the best that any run found, in percent, and +100% with no solution. "
    method += "Instances that no run solved are left out."
    section = Section("Solvers", method=method, blocks=[_pairwise(scores)])
    common = [name for name in runs.instances if all(name in each for each in scores.values())]
    if not common:
        return section
    matrix = np.array([[scores[solver][name] for solver in runs.solvers] for name in common])
    test, means = friedman(matrix), matrix.mean(axis=0)
    first, second = sorted(range(len(means)), key=lambda place: (test.mean_ranks[place], means[place]))[:2]
    winner, runner_up = runs.solvers[first], runs.solvers[second]
    p_value = next(row[-1] for row in _pairwise(scores).rows if {row[0], row[1]} == {winner, runner_up})
    verdict = "a significant difference" if p_value < LEVEL else "which is no evidence of a difference"
    section.finding = (
        f"Over {counted(len(common), 'instance')}, {winner} ranks first, "
        f"{means[first]:.2f}% above the best costs found, "
        f"and {runner_up} second at {means[second]:.2f}%, {verdict} (Holm-adjusted p = {p_value:.2g})."
    )
    ranks = [
        [solver, rank, float(mean)] for solver, rank, mean in zip(runs.solvers, test.mean_ranks, means, strict=True)
    ]
    friedman_text = f"Friedman's test: p = {test.p_value:.2g}."
    section.blocks += [
        Table("ranks", friedman_text, ["solver", "mean rank", "mean score %"], ranks),
        Chart(
            "critical-difference",
            f"{friedman_text} A bar joins solvers within "
            f"Nemenyi's critical difference of {test.critical_difference:.2f}.",
            _critical_difference(runs.solvers, test),
        ),
        Chart(
            "performance-profile",
            "The share of instances on which a solver is this close to the best solver.",
            _profiles(runs.solvers, matrix),
        ),
    ]
    return section


def against_first(runs: Runs, name: str, unit: str) -> tuple[list[list[Any]], list[Table | Chart]]:
    """Each other solver's mean cost above the first one's, on the instances that both solve. Largest first."""
    cases = grouped(runs.solved, ["solver", "instance", "instance_key"])
    means = {key: statistics.fmean(row["cost"] for row in rows) for key, rows in cases.items()}
    rows, p_values = [], []
    for solver in runs.solvers[1:]:
        paired = [
            {"instance": instance, "extra": 100 * (mean / base - 1)}
            for (label, instance, key), mean in means.items()
            if label == solver and (base := means.get((runs.solvers[0], instance, key)))
        ]
        if extras := [
            statistics.fmean(each["extra"] for each in group) for group in grouped(paired, ["instance"]).values()
        ]:
            bounds = bootstrap(np.array(extras)[:, None])
            unsolved = sum(row["solver"] == solver and row["status"] != "ok" for row in runs.rows)
            interval = [float(each[0]) for each in bounds] if bounds else [None, None]
            rows.append([solver, len(extras), unsolved, statistics.fmean(extras), *interval])
            p_values.append(wilcoxon(extras))
    rows = sorted(([*row, p] for row, p in zip(rows, holm(p_values), strict=True)), key=lambda row: -row[3])
    if not rows:
        return [], []
    headings = ["solver", "instances", "runs unsolved", unit, "95% low", "95% high", "Holm-adjusted p"]
    caption = f"Against {runs.solvers[0]}, with 95% bootstrap intervals over the instances that both solve."
    figure = intervals(
        [str(row[0]) for row in rows],
        [row[3] for row in rows],
        [None if row[4] is None else (row[4], row[5]) for row in rows],
        unit,
    )
    return rows, [Chart(name, caption, figure), Table(name, caption, headings, rows)]


def _scores(runs: Runs) -> dict[str, dict[str, float]]:
    def score(row: Row) -> float:
        lowest = runs.lowest[row["instance_key"]]
        return (
            _NO_SOLUTION
            if row["cost"] is None
            else min(_NO_SOLUTION, 100 * (row["cost"] - lowest) / (lowest or 1e-300))
        )

    scores: dict[str, dict[str, float]] = {solver: {} for solver in runs.solvers}
    solvable = [row for row in runs.rows if row["instance_key"] in runs.lowest]
    for (solver, instance), rows in grouped(solvable, ["solver", "instance"]).items():
        scores[solver][instance] = statistics.fmean(map(score, rows))
    return scores


def _pairwise(scores: dict[str, dict[str, float]]) -> Table:
    rows = []
    for one, other in itertools.combinations(scores, 2):
        if differences := [score - scores[other][name] for name, score in scores[one].items() if name in scores[other]]:
            wins, losses = (sum(sign * difference < -1e-9 for difference in differences) for sign in (1, -1))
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
    return Table("pairwise-tests", "Paired two-sided Wilcoxon signed-rank tests.", headings, adjusted)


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


def _profiles(solvers: list[str], scores: Any) -> Any:
    figure, axes = new_chart("cost above the best solver's, %", "instances, %")
    behind = 100 * ((100 + scores) / (100 + scores.min(axis=1, keepdims=True)) - 1)
    edge, handles = 1.05 * max(float(behind[scores < _NO_SOLUTION].max(initial=0)), 0.01), []
    for place in range(len(solvers)):
        steps = np.unique([0, *behind[:, place], edge])
        shares = [100 * np.mean(behind[:, place] <= step + 1e-9) for step in steps]
        handles += axes.step(steps, shares, where="post", **series(place))
    axes.set(xlim=(-0.01 * edge, edge), ylim=(-2, 102))
    add_legend(figure, handles, solvers)
    return figure
