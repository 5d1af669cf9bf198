"""How the next trial's values are chosen."""

import logging
import random
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.samplers import BaseSampler, CmaEsSampler, RandomSampler, TPESampler
from optuna.trial import FrozenTrial

from echelab.tuning.space import Space, from_share, to_share

_OPENING = 5  # trials
_SPREAD = 0.2  # of a range
_log = logging.getLogger("echelab")


def make_sampler(name: str, space: Space, start: dict[str, Any], seed: int) -> BaseSampler:
    """`start` has the values of the first trial."""
    if name == "random":
        return RandomSampler(seed)
    return _CmaEs(space, seed) if name == "cma-es" else _NearTpe(space, start, seed)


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
