"""95% intervals that hold their level with as few as two units. Rows of every matrix are the units of analysis."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

Matrix = NDArray[np.float64]
LEVEL = 0.05
_POWER = 0.8
_MOST_UNITS = 1000
_ROUNDING = 1e-9
_SKEW_WEIGHT = 2  # with which five units of an exponential or a lognormal distribution are covered 95% of the time


class Estimate(NamedTuple):
    """A mean, with its interval. One unit has no interval."""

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
        margins = (_reach(counts, LEVEL, 0) + stats.t.ppf(_POWER, counts - 1)) / np.sqrt(counts)
        enough = counts[margins * self.deviation < abs(self.mean)]
        return int(enough[0]) if len(enough) else None


class PowerLaw(NamedTuple):
    """y = factor / x ** exponent."""

    factor: float
    exponent: Estimate
    fitted: NDArray[np.bool_]
    """Whether each x was used."""


def estimate(values: Sequence[float] | Matrix, among: int = 1) -> Estimate:
    """NaN marks a unit that has no value. For the largest `among` several means, it widens by Bonferroni's rule."""
    present = np.asarray(values, float)[~np.isnan(values)]
    if (units := len(present)) < 2:
        return Estimate(float(present[0]) if units else math.nan, None, None, units)
    mean, deviation = float(present.mean()), float(present.std(ddof=1))
    is_spread = units > 2 and deviation > _ROUNDING * abs(mean)
    skew = float((((present - mean) / deviation) ** 3).sum()) * units / ((units - 1) * (units - 2)) if is_spread else 0
    below, above = (float(_reach(units, LEVEL / among, side)) * deviation / math.sqrt(units) for side in (-skew, skew))
    return Estimate(mean, mean - below, mean + above, units, deviation)


def _reach(units: Any, level: float, skew: float) -> Any:
    """How many standard errors an interval reaches to the side of a tail with this skewness.

    It is Student's t, and more by the first term of the Cornish-Fisher expansion. A few units mostly miss a long tail,
    so the skewness is taken one standard error higher than it was seen. Two units show none, and keep to t.
    """
    t, z = special.stdtrit(units - 1, 1 - level / 2), special.ndtri(1 - level / 2)
    error = np.sqrt(6 * units * (units - 1) / (np.maximum(units - 2, 1) * (units + 1) * (units + 3)))
    widening = _SKEW_WEIGHT * (2 * z**2 + 1) / (6 * z * np.sqrt(units)) * np.maximum(0, skew + error)
    return t * np.where(units > 2, 1 + widening, 1)


def ratio(parts: Matrix, wholes: Matrix) -> Estimate:
    """The sum of the units' parts over that of their wholes, with the interval of each unit's first-order effect."""
    found = parts.sum() / wholes.sum()
    return estimate(found + (parts - found * wholes) / wholes.mean())


def share(percents: Sequence[float] | Matrix) -> Estimate:
    """Of values that are each 0 or 100, with the exact interval of Clopper and Pearson."""
    units, hits = len(percents), int(np.count_nonzero(percents))
    if units < 2:
        return Estimate(100.0 * hits, None, None, units)
    low, high = stats.binomtest(hits, units).proportion_ci(1 - LEVEL)
    return Estimate(100 * hits / units, 100 * float(low), 100 * float(high), units)


def power_law(x: Sequence[float], samples: Matrix) -> PowerLaw | None:
    """Least squares on the logarithms of the column means, where x and the mean are above 0. None with under 3 such.

    A column in which a unit lacks its value is left out, since the hardest units would flatten the curve by leaving it.
    The interval is that of each unit's first-order effect on the exponent.
    """
    samples = samples[~np.isnan(samples).all(axis=1)]
    usable = (np.array(x) > 0) & (samples.mean(axis=0) > _ROUNDING)
    if usable.sum() < 3:
        return None
    logs, samples = np.log(np.array(x)[usable]), samples[:, usable]
    means = samples.mean(axis=0)
    slope, intercept = np.polyfit(logs, np.log(means), 1)
    effects = np.polyfit(logs, (samples / means - 1).T, 1)[0]
    return PowerLaw(math.exp(intercept), estimate(-slope - effects), usable)
