"""How the next trial's values are chosen."""

import logging
from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import CategoricalDistribution
from optuna.samplers import BaseSampler, CmaEsSampler, RandomSampler, TPESampler
from optuna.trial import FrozenTrial

from echelab.tuning.space import Space, from_share, to_share

_log = logging.getLogger("echelab")


def make_sampler(name: str, space: Space, start: dict[str, Any], seed: int) -> BaseSampler:
    """`start` has the values of the first trial."""
    if name == "random":
        return RandomSampler(seed)
    return _CmaEs(space, seed) if name == "cma-es" else TPESampler(seed=seed)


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
