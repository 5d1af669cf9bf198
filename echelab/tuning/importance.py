"""Which parameters move the score, and whether the trials are enough to tell."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from optuna.trial import FrozenTrial
from scipy import stats

from echelab.reports.intervals import LEVEL
from echelab.tuning.space import Space, to_share

_RESAMPLES = 400
_FEWEST_TRIALS, _TRIALS_A_TERM = 20, 3


class Importance(NamedTuple):
    shares: dict[str, float]
    """Of the variation that the parameters explain, the largest first."""
    firsts: dict[str, float]
    """How often each comes first when the trials are drawn again, with replacement."""
    clear_first: str | None


def trials_needed(space: Space) -> int:
    terms = sum(len(each.choices) - 1 if hasattr(each, "choices") else 2 for each in space.values())
    return max(_FEWEST_TRIALS, _TRIALS_A_TERM * (terms + 1))


def importance(trials: list[FrozenTrial], space: Space) -> Importance:
    """It fits the trials' ranks as a sum of one parabola for each number, and one level for each choice.

    A parameter's importance is what the fit loses without it. Where a sampler went does not count, only what it found.
    """
    terms = [_terms(space[name], [trial.params[name] for trial in trials]) for name in space]
    ranks, random = stats.rankdata([trial.value for trial in trials]), np.random.default_rng(0)
    losses, left = _losses(terms, ranks)
    draws = random.integers(len(trials), size=(_RESAMPLES, len(trials)))
    tops = [np.argmax(_losses([each[draw] for each in terms], ranks[draw])[0]) for draw in draws]
    firsts, order = np.bincount(tops, minlength=len(space)) / _RESAMPLES, np.argsort(-losses)
    top, names = order[0], list(space)
    free, width = len(trials) - 1 - sum(each.shape[1] for each in terms), max(1, terms[top].shape[1])
    is_real = losses[top] / width > stats.f.isf(LEVEL / len(space), width, free) * left / free
    return Importance(
        {names[each]: float(losses[each] / (losses.sum() or 1)) for each in order},
        dict(zip(names, map(float, firsts), strict=True)),
        names[top] if is_real and firsts[top] >= 1 - LEVEL else None,
    )


def _terms(distribution: Any, values: list[Any]) -> NDArray[np.float64]:
    if hasattr(distribution, "choices"):
        return np.array([[value == choice for choice in distribution.choices[1:]] for value in values], float)
    shares = np.array([to_share(distribution, value) for value in values])
    return np.column_stack([shares, shares**2])


def _losses(terms: list[NDArray[np.float64]], scores: NDArray[np.float64]) -> tuple[NDArray[np.float64], float]:
    """And what the whole fit leaves unexplained."""

    def unexplained(used: list[NDArray[np.float64]]) -> float:
        design = np.column_stack([np.ones(len(scores)), *used])
        return float(np.sum((scores - design @ np.linalg.lstsq(design, scores)[0]) ** 2))

    left = unexplained(terms)
    without = [unexplained(terms[:place] + terms[place + 1 :]) for place in range(len(terms))]
    return np.maximum(0.0, np.array(without) - left), left
