"""The statistics of reports. Rows of every matrix are the units of analysis."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Matrix = NDArray[np.float64]
LEVEL = 0.05
_RESAMPLES = 2000


class Friedman(NamedTuple):
    mean_ranks: list[float]
    p_value: float
    critical_difference: float
    """Nemenyi's: two mean ranks further apart than this differ at the 5% level."""


class PowerLaw(NamedTuple):
    """y = factor / x ** exponent."""

    factor: float
    exponent: float
    interval: tuple[float, float] | None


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


def resampled_means(samples: Matrix) -> Matrix:
    """The column means of bootstrap samples of the rows, from a fixed seed."""
    units = len(samples)
    draws = np.random.default_rng(0).multinomial(units, np.full(units, 1 / units), _RESAMPLES)
    return draws @ samples / units


def bootstrap(samples: Matrix) -> tuple[Matrix, Matrix] | None:
    """The 95% percentile interval of each column's mean. One row has none."""
    if len(samples) < 2:
        return None
    low, high = np.quantile(resampled_means(samples), [LEVEL / 2, 1 - LEVEL / 2], axis=0)
    return low, high


def power_law(x: Sequence[float], samples: Matrix) -> PowerLaw | None:
    """Least squares on the logarithms of the column means, where x and the mean are above 0. None with under 3 such."""
    usable = (np.array(x) > 0) & (samples.mean(axis=0) > 0)
    if usable.sum() < 3:
        return None
    logs, samples = np.log(np.array(x)[usable]), samples[:, usable]
    slope, intercept = np.polyfit(logs, np.log(samples.mean(axis=0)), 1)
    means = resampled_means(samples)
    means = means[(means > 0).all(axis=1)]
    if len(samples) < 2 or len(means) < _RESAMPLES / 2:
        return PowerLaw(math.exp(intercept), -slope, None)
    low, high = np.quantile(-np.polyfit(logs, np.log(means).T, 1)[0], [LEVEL / 2, 1 - LEVEL / 2])
    return PowerLaw(math.exp(intercept), -slope, (float(low), float(high)))
