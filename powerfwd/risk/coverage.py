"""Scores of quantile forecasts: how often they are passed, whether in runs, and the
pinball loss.
"""

import numpy as np
from scipy.special import chdtrc, stdtr, xlogy

from powerfwd._core.days import Bools, Floats

_STRETCHES = 12


def pinball(outcomes: Floats, quantiles: Floats, levels: Floats) -> Floats:
    """Each forecast's loss, summed over its levels.

    Only the true quantiles make its mean the least.
    """
    miss = outcomes[:, None] - quantiles
    return (miss * (levels - (miss < 0))).sum(axis=1)


def _loglik(hits: float, trials: float, chance: float | None = None) -> float:
    chance = hits / max(trials, 1) if chance is None else chance
    return float(xlogy(hits, chance) + xlogy(trials - hits, 1 - chance))


def kupiec(breaches: Bools, chance: float) -> float:
    """The p-value of the hypothesis that breaches have this chance."""
    hits, trials = int(breaches.sum()), len(breaches)
    return float(chdtrc(1, max(2 * (_loglik(hits, trials) - _loglik(hits, trials, chance)), 0)))


def christoffersen(breaches: Bools) -> float:
    """The p-value of the hypothesis that a breach makes the next one no likelier."""
    before, after = breaches[:-1], breaches[1:]
    apart = sum(_loglik(int(after[group].sum()), int(group.sum())) for group in (before, ~before))
    return float(chdtrc(1, np.maximum(2 * (apart - _loglik(int(after.sum()), len(after))), 0)))


def loss_difference(differences: Floats) -> float:
    """Diebold and Mariano's two-sided p-value that two models' losses have the same mean.

    Losses on nearby dates depend on one another, so the test is on the means of twelve stretches.
    """
    if len(differences) < 2 * _STRETCHES:
        return 1.0
    means = np.array([stretch.mean() for stretch in np.array_split(differences, _STRETCHES)])
    if not (error := means.std(ddof=1) / np.sqrt(_STRETCHES)):
        return float(not means.any())
    return float(2 * stdtr(_STRETCHES - 1, -abs(means.mean()) / error))
