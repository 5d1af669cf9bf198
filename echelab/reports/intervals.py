"""95% intervals that hold their level with as few as two units. Rows of every matrix are the units of analysis."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Matrix = NDArray[np.float64]
LEVEL = 0.05
_POWER = 0.8
_MOST_UNITS = 1000
_ROUNDING = 1e-9


class Estimate(NamedTuple):
    """A mean, with Student's t interval. One unit has no interval."""

    mean: float
    low: float | None
    high: float | None
    units: int
    deviation: float = 0.0

    @property
    def is_clear(self) -> bool:
        """Whether the interval excludes zero."""
        return self.low is not None and self.high is not None and (self.low > _ROUNDING or self.high < -_ROUNDING)

    @property
    def is_constant(self) -> bool:
        """Whether several units all gave the same."""
        return (
            self.low is not None
            and self.high is not None
            and self.high - self.low <= _ROUNDING * max(1, abs(self.mean))
        )

    @property
    def is_nil(self) -> bool:
        """Whether several units all gave zero."""
        return self.units > 1 and max(abs(self.mean), self.deviation) <= _ROUNDING

    @property
    def units_needed(self) -> int | None:
        """For an interval that excludes zero four times in five, if the mean and the spread are as seen here."""
        counts = np.arange(self.units + 1, max(_MOST_UNITS, 10 * self.units))
        margins = (stats.t.ppf(1 - LEVEL / 2, counts - 1) + stats.t.ppf(_POWER, counts - 1)) / np.sqrt(counts)
        enough = counts[margins * self.deviation < abs(self.mean)]
        return int(enough[0]) if len(enough) else None


class PowerLaw(NamedTuple):
    """y = factor / x ** exponent."""

    factor: float
    exponent: Estimate


def estimate(values: Sequence[float] | Matrix, among: int = 1) -> Estimate:
    """For a mean that was picked as the largest `among` several, the interval widens by Bonferroni's rule."""
    mean, units = float(np.mean(values)), len(values)
    if units < 2:
        return Estimate(mean, None, None, units)
    deviation = float(np.std(values, ddof=1))
    margin = float(stats.t.ppf(1 - LEVEL / among / 2, units - 1)) * deviation / math.sqrt(units)
    return Estimate(mean, mean - margin, mean + margin, units, deviation)


def share(percents: Sequence[float] | Matrix) -> Estimate:
    """Of values that are each 0 or 100, with the exact interval of Clopper and Pearson."""
    units, hits = len(percents), int(np.count_nonzero(percents))
    if units < 2:
        return Estimate(100.0 * hits, None, None, units)
    low, high = stats.binomtest(hits, units).proportion_ci(1 - LEVEL)
    return Estimate(100 * hits / units, 100 * float(low), 100 * float(high), units)


def power_law(x: Sequence[float], samples: Matrix) -> PowerLaw | None:
    """Least squares on the logarithms of the column means, where x and the mean are above 0. None with under 3 such.

    The interval is the t interval of each unit's first-order effect on the exponent.
    """
    usable = (np.array(x) > 0) & (samples.mean(axis=0) > _ROUNDING)
    if usable.sum() < 3:
        return None
    logs, samples = np.log(np.array(x)[usable]), samples[:, usable]
    means = samples.mean(axis=0)
    slope, intercept = np.polyfit(logs, np.log(means), 1)
    effects = np.polyfit(logs, (samples / means - 1).T, 1)[0]
    return PowerLaw(math.exp(intercept), estimate(-slope - effects))
