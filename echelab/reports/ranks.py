"""The rank tests of reports. Rows of every matrix are the units of analysis."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from echelab.reports.intervals import LEVEL, Matrix


class Friedman(NamedTuple):
    mean_ranks: list[float]
    p_value: float
    critical_difference: float
    """Nemenyi's: two mean ranks further apart than this differ at the 5% level."""


def wilcoxon(differences: Sequence[float]) -> float:
    """The two-sided p-value of the signed-rank test. Ties are dropped, and with nothing left there is no evidence."""
    nonzero = [difference for difference in np.round(differences, 9) if difference != 0]
    return float(stats.wilcoxon(nonzero).pvalue) if len(nonzero) > 1 else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, highest = [0.0] * len(p_values), 0.0
    for rank, place in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[place] = highest = min(1.0, max(highest, (len(p_values) - rank) * p_values[place]))
    return adjusted


def friedman(scores: Matrix) -> Friedman:
    """Lower scores rank first. The statistic is corrected for ties, and also works for two columns."""
    units, columns = scores.shape
    ranks = stats.rankdata(scores.round(9), axis=1)
    spread = float(((ranks - (columns + 1) / 2) ** 2).sum())
    between = float(((ranks.sum(axis=0) - units * (columns + 1) / 2) ** 2).sum())
    p_value = float(stats.chi2.sf((columns - 1) * between / spread, columns - 1)) if spread else 1.0
    quantile = float(stats.studentized_range.ppf(1 - LEVEL, columns, np.inf)) / math.sqrt(2)
    return Friedman(ranks.mean(axis=0).tolist(), p_value, quantile * math.sqrt(columns * (columns + 1) / (6 * units)))
