"""Each kind of printed interval, on seeded data whose truth is known."""

from types import SimpleNamespace

import numpy as np
import pytest

from echelab.experiments.analyses.grid import Grid
from echelab.reports.intervals import estimate, power_law, share
from echelab.reports.words import settle
from echelab.tuning.scoring import compare

DRAWS = 1500
X = np.array([2, 3, 5, 10, 20, 50])


def mean(rng, units):
    return estimate(rng.normal(7, 3, units)), 7


def mean_with_a_floor(rng, units):
    samples = rng.normal(1, 3, (units, 1))
    return Grid(None, [], [()], {}, floor=0).estimates(samples)[0], 1


def lead_of_the_cheapest(rng, units):
    truths = np.array([100, 100, 100.5, 101, 103, 110])
    best, ((other, lead), *_) = Grid(None, [], [], {"s": rng.normal(truths, 1, (units, 6))}).rivals()
    return lead, truths[other] - truths[best]


def largest_of_twelve(rng, units):
    samples = rng.normal(0, 1, (12, units))
    return estimate(samples[samples.mean(axis=1).argmax()], among=12), 0


def exponent(rng, units):
    return power_law(X, 40 / X**1.24 * rng.normal(1, 0.25, (units, len(X)))).exponent, 1.24


def solved_share(rng, units):
    """The share of normal values above their mean."""
    return share(100.0 * (rng.normal(size=units) > 0)), 50


def tuning_verdict(rng, units):
    tuned = {(str(unit), 1): cost for unit, cost in enumerate(rng.normal(98, 2, units))}
    found = compare(tuned, dict.fromkeys(tuned, 100.0))
    return SimpleNamespace(low=found.low, high=found.high), -2


@pytest.mark.parametrize("units", [2, 3, 5, 20])
@pytest.mark.parametrize(
    "kind", [mean, mean_with_a_floor, lead_of_the_cheapest, largest_of_twelve, exponent, solved_share, tuning_verdict]
)
def test_intervals_cover(kind, units):
    rng = np.random.default_rng(units)
    draws = [kind(rng, units) for _ in range(DRAWS // 5 if kind is solved_share else DRAWS)]
    assert np.mean([found.low <= truth <= found.high for found, truth in draws]) >= 0.93


SKEWED = {
    "exponential": (lambda rng, units: rng.exponential(1, units), 1),
    "gamma": (lambda rng, units: rng.gamma(2, 1, units), 2),
    "lognormal": (lambda rng, units: rng.lognormal(0, 0.5, units), np.exp(0.125)),
    "leaning left": (lambda rng, units: -rng.gamma(2, 1, units), -2),
}


@pytest.mark.parametrize("units", [5, 10, 20])
@pytest.mark.parametrize("kind", SKEWED)
def test_intervals_cover_skewed_results(kind, units):
    """Detours have a skewness of 1 to 2, as these do. Student's t covers 88% to 93% of them."""
    rng, (draw, truth) = np.random.default_rng(units), SKEWED[kind]
    found = [estimate(draw(rng, units)) for _ in range(2 * DRAWS)]
    assert np.mean([each.low <= truth <= each.high for each in found]) >= 0.94


def test_two_observations_are_not_their_own_interval():
    """The t quantile with one degree of freedom is 12.706, and the standard error is half their distance."""
    assert estimate([4.69, 12.27])[:3] == pytest.approx((8.48, 8.48 - 12.706 * 3.79, 8.48 + 12.706 * 3.79), abs=0.01)
    assert estimate([4.69])[:3] == (4.69, None, None)


def test_the_fit_recovers_a_known_exponent():
    fit = power_law(X, np.array([40 / X**1.24]))
    assert (fit.factor, fit.exponent.mean) == pytest.approx((40, 1.24))
    assert power_law(X, np.zeros((3, 6))) is None


def test_what_would_settle_a_difference():
    """The tables of power give 34 pairs for a difference of half a deviation, and skewness takes four more."""
    assert "About 38 seeds (seeds: 38)" in settle(estimate([-0.5, 0.5, 1.5]), "seed")
    assert "seeds: 5" in settle(estimate([3.0]), "seed")
    assert "No instance shows any difference" in settle(estimate([0.0, 0.0]), "instance")
