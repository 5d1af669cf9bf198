"""How the next trial's values are chosen."""

import logging
import math
import random
import statistics
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.samplers import BaseSampler, CmaEsSampler, RandomSampler, TPESampler
from optuna.trial import FrozenTrial, TrialState

from echelab.tuning.space import Space, from_share, to_share

_OPENING = 5  # trials
_SPREAD = 0.2  # of a range
_MOST_ELITES, _TRIALS_AN_ELITE = 20, 4
_WIDTH, _NARROWING, _TRUST = 0.35, 100, 6  # a share of a range; trials until its square is halved; its worth in elites
_CENTRE_EVERY = 20  # trials
_log = logging.getLogger("echelab")


def make_sampler(name: str, space: Space, start: dict[str, Any], seed: int) -> BaseSampler:
    """`start` has the values of the first trial."""
    if name == "random":
        return RandomSampler(seed)
    if name == "elites":
        return Elites(space, start, seed)
    return _CmaEs(space, seed) if name == "cma-es" else _NearTpe(space, start, seed)


class Elites(RandomSampler):
    """Draws round the weighted centre of the best trials, ever closer to it.

    A single trial's score is mostly luck, and the centre of many averages that out. So now and then it is a trial too.
    """

    def __init__(self, space: Space, start: dict[str, Any], seed: int) -> None:
        super().__init__(seed)
        self._free: Space = {name: each for name, each in space.items() if not each.single()}
        self._start, self._random = start, random.Random(seed)

    @staticmethod
    def is_centre(number: int) -> bool:
        return number % _CENTRE_EVERY == 0

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Space:
        return self._free

    def sample_relative(self, study: Study, trial: FrozenTrial, search_space: Space) -> dict[str, Any]:
        done = sorted(study.get_trials(False, [TrialState.COMPLETE]), key=lambda each: each.value or 0.0)
        count = min(_MOST_ELITES, max(1, len(done) // _TRIALS_AN_ELITE))
        elites = [self._start | each.params for each in done[:count]] or [self._start]
        weights = [math.log((count + 0.5) / rank) for rank in range(1, count + 1)]
        width = 0.0 if self.is_centre(trial.number) else _WIDTH / math.sqrt(1 + len(done) / _NARROWING)
        return {
            name: self._draw(each, [e[name] for e in elites], weights, width) for name, each in search_space.items()
        }

    def _draw(self, distribution: BaseDistribution, values: list[Any], weights: list[float], width: float) -> Any:
        if isinstance(distribution, CategoricalDistribution):
            choices = distribution.choices
            votes = [sum(weight for weight, value in zip(weights, values, strict=True) if value == c) for c in choices]
            if not any(votes) or self._random.random() < width:
                return self._random.choice(choices)
            return self._random.choices(choices, votes)[0] if width else choices[votes.index(max(votes))]
        shares = [0.5 if value is None else to_share(distribution, value) for value in values]
        centre = statistics.fmean(shares, weights)
        variance = statistics.fmean([(share - centre) ** 2 for share in shares], weights)
        spread = math.sqrt(statistics.fmean([variance, width**2], [len(shares), _TRUST])) if width else 0.0
        return from_share(distribution, min(1.0, max(0.0, self._random.gauss(centre, spread))))


class _NearTpe(TPESampler):
    """TPE whose opening is short, and near the first trial. Most values far from a solver's defaults are poor."""

    def __init__(self, space: Space, start: dict[str, Any], seed: int) -> None:
        super().__init__(seed=seed, n_startup_trials=_OPENING)
        self._free: Space = {name: each for name, each in space.items() if not each.single()}
        self._start, self._random = start, random.Random(seed)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Space:
        return self._free if trial.number > _OPENING else {}

    def sample_independent(self, study: Study, trial: FrozenTrial, name: str, distribution: BaseDistribution) -> Any:
        if isinstance(distribution, CategoricalDistribution) or self._start[name] is None:
            return super().sample_independent(study, trial, name, distribution)
        share = abs(self._random.gauss(to_share(distribution, self._start[name]), _SPREAD))
        return from_share(distribution, min(share, 2 - share))


class _CmaEs(CmaEsSampler):
    """Optuna's adapts only what every trial has, and the first trial lacks each value that lies outside its range."""

    def __init__(self, space: Space, seed: int) -> None:
        super().__init__(seed=seed, warn_independent_sampling=False)
        free = {name: each for name, each in space.items() if not each.single()}
        self._numbers: Space = {
            name: each for name, each in free.items() if not isinstance(each, CategoricalDistribution)
        }
        if choices := [name for name in free if name not in self._numbers]:
            _log.warning("CMA-ES adapts only numbers, and draws these at random: %s.", ", ".join(choices))

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Space:
        return self._numbers
