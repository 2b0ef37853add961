"""Futures prices under the desk model: paths of many legs together."""

from collections.abc import Iterator

import numpy as np

from powerfwd._core.days import Floats, Ints
from powerfwd.risk.desk_model import DeskModel, outer
from powerfwd.risk.own_risk import State

LARGEST_VARIANCE = (
    0.15**2
)  # of the year ahead in a day; a rare path would otherwise feed on itself without end
_LARGEST_OWN_LEVEL = 25  # the same for the legs' own variance, as a multiple of what was expected


def growth_paths(
    model: DeskModel,
    today: State,
    market: Ints,
    opens: Floats,
    closes: Floats,
    paths: int,
    seed: int,
    jump_risk: float | None = None,
) -> Iterator[Floats]:
    """After each step, every leg's price over today's, of shape (legs, paths).

    `opens` and `closes` have a row for each step, with the days from it to each leg's start and
    end. Given a `jump_risk` the paths are under Q, where jumps are so many times as frequent and
    moves have no momentum.
    """
    rng, size, direction = np.random.default_rng(seed), len(today.surprise), model.direction
    momentum, frequency = (model.momentum, 1.0) if jump_risk is None else (0.0, jump_risk)
    mean_variance, calm = 1 + model.shocks.share * (frequency - 1), 1 - model.alpha - model.beta
    covariance = np.repeat(today.covariance[:size, :size, None], paths, axis=2)
    usual, surprise = today.usual[:size, :size, None], today.surprise[:, None]
    logs, own_level = np.zeros((len(market), paths)), np.ones(paths)
    for step, factor_loadings in enumerate(model.loadings(market, opens, closes)):
        toward = np.tensordot(direction, covariance, 1)
        ahead = np.maximum(direction @ toward, 1e-16)
        calming = np.minimum(LARGEST_VARIANCE / ahead, 1)
        covariance *= calming
        lean = (
            model.shocks.skew * toward * np.sqrt(calming / ahead)
        )  # jumps lean the way that the market moves as one
        mixing = model.shocks.draw_variance(rng, paths, frequency)
        shock = lean * (mixing - 1) + np.sqrt(mixing) * _correlated(
            covariance, rng.standard_normal((size, paths))
        )

        with_factors, root = _own_moves(model, today, step, opens[step], closes[step])
        design, root = model.scale * (factor_loadings + with_factors), model.scale * root
        # A stream for each step keeps a leg's draws the same when another leg is added after it.
        normals = np.random.default_rng([seed, step + 1]).standard_normal((len(market), paths))
        logs += (
            design @ shock
            + (root @ normals) * np.sqrt(mixing * own_level)
            + momentum * factor_loadings @ surprise
        )
        variance = outer(design) @ covariance.reshape(size * size, paths) + np.outer(
            (root**2).sum(axis=1), own_level
        )
        logs -= model.shocks.log_mean(variance, design @ lean, frequency)
        yield np.exp(logs)

        surprise = model.scale * shock
        news = shock * (model.excitation(direction @ shock) / mean_variance)
        covariance = calm * usual + model.beta * covariance + news[:, None] * shock
        own_news = model.alpha * mixing * rng.standard_normal(paths) ** 2 / mean_variance
        own_level = np.minimum(calm + own_level * (model.beta + own_news), _LARGEST_OWN_LEVEL)


def _own_moves(
    model: DeskModel, today: State, step: int, opens: Floats, closes: Floats
) -> tuple[Floats, Floats]:
    """The legs' own moves on a step: their loadings on the factors' shock, and a root of the rest's
    covariance.
    """
    size, fading = len(today.surprise), (model.alpha + model.beta) ** step
    expected = fading * today.covariance + (1 - fading) * today.usual
    with_factors = expected[size:, :size] @ np.linalg.pinv(
        expected[:size, :size], 1e-10, hermitian=True
    )
    rest = expected[size:, size:] - with_factors @ expected[:size, size:]
    # A leg that the factors explain in full leaves a covariance that is singular, give or take
    # rounding.
    root = np.linalg.cholesky(rest + np.diag(1e-5 * np.diag(expected)[size:] + 1e-24))
    undelivered = (np.maximum(closes, 0) - np.maximum(opens, 0)) / (closes - opens)
    weight = (undelivered * (np.sqrt(model.lasting) if step else 1))[:, None]
    return weight * with_factors, weight * root


def _correlated(covariance: Floats, normals: Floats) -> Floats:
    """chol(H) ε for every path at once.

    LAPACK takes them one at a time, and refuses a factor that never moved.
    """
    root = np.zeros_like(covariance)
    for column in range(len(root)):
        left = covariance[column:, column] - (root[column:, :column] * root[column, :column]).sum(
            axis=1
        )
        root[column:, column] = left * (left[0] > 1e-18) / np.sqrt(np.maximum(left[0], 1e-18))
    return (root * normals).sum(axis=1)
