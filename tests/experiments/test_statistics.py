import numpy as np
import pytest
from scipy import stats

from echelab.reports.ranks import friedman, holm, wilcoxon

SCORES = np.random.default_rng(1).integers(0, 6, (14, 4)).astype(float)


def test_wilcoxon_by_counting():
    """All six signs agree in 2 of the 64 ways. Ties play no part."""
    assert wilcoxon([1, 2, 3, 4, 5, 6, 0, 1e-13]) == pytest.approx(2 / 64)
    assert wilcoxon([0, 0]) == 1


def test_holm_by_hand():
    """Sorted, they are multiplied by 4, 3, 2 and 1, and never fall."""
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_friedman_agrees_with_scipy_despite_ties():
    assert friedman(SCORES).p_value == pytest.approx(stats.friedmanchisquare(*SCORES.T).pvalue)
    assert friedman(np.ones((5, 3)))[:2] == ([2, 2, 2], 1)


def test_the_critical_difference_for_four_solvers_on_fourteen_instances():
    """The tabled quantile for four is 2.569."""
    assert friedman(SCORES).critical_difference == pytest.approx(2.569 * (4 * 5 / (6 * 14)) ** 0.5, abs=1e-3)
