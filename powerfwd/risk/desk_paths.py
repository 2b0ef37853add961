"""Futures prices under the desk model: paths of many periods together, or the quantiles of one."""

from collections.abc import Iterator

import numpy as np

from powerfwd.days import Floats, Ints
from powerfwd.risk.desk_model import DeskModel, States, outer
from powerfwd.risk.factors import loadings

_WILDEST = 0.15**2  # a day's variance of the year ahead; a rare path would otherwise feed on itself without end
_QUANTILE_PATHS = 4000


def growth_paths(
    model: DeskModel,
    today: States,
    opens: Floats,
    closes: Floats,
    paths: int,
    seed: int,
    jump_risk: float | None = None,
) -> Iterator[Floats]:
    """After each step, every period's price over today's, of shape (periods, paths).

    `opens` and `closes` have a row for each step, with the days from it to each period's start and end. Given a
    `jump_risk` the paths are under Q, where jumps are so many times as frequent and moves have no momentum.
    """
    rng, size, direction = np.random.default_rng(seed), len(model.decays), model.direction
    momentum, frequency = (model.momentum, 1.0) if jump_risk is None else (0.0, jump_risk)
    mean_variance = 1 + model.shocks.share * (frequency - 1)
    covariance = np.repeat(today.covariance.reshape(size, size, 1), paths, axis=2)
    usual, surprise = today.usual.reshape(size, size, 1), today.surprise[:, None]
    logs = np.zeros((opens.shape[1], paths))
    for design in loadings(model.decays, opens, closes):
        toward = np.tensordot(direction, covariance, 1)
        ahead = np.maximum(direction @ toward, 1e-16)
        calming = np.minimum(_WILDEST / ahead, 1)
        covariance *= calming
        lean = model.shocks.skew * toward * np.sqrt(calming / ahead)  # jumps lean the way that the market moves as one
        mixing = model.shocks.draw_variance(rng, paths, frequency)
        shock = lean * (mixing - 1) + np.sqrt(mixing) * _correlated(covariance, rng.standard_normal((size, paths)))
        variance = model.scale**2 * outer(design) @ covariance.reshape(size * size, paths)
        logs += design @ (model.scale * shock + momentum * surprise)
        logs -= model.shocks.log_mean(variance, model.scale * design @ lean, frequency)
        yield np.exp(logs)
        surprise = model.scale * shock
        news = shock * (model.excitation(direction @ shock) / mean_variance)
        covariance = (1 - model.alpha - model.beta) * usual + model.beta * covariance + news[:, None] * shock


def _correlated(covariance: Floats, normals: Floats) -> Floats:
    """chol(H) ε for every path at once. LAPACK takes them one at a time, and refuses a factor that never moved."""
    root = np.zeros_like(covariance)
    for column in range(len(root)):
        left = covariance[column:, column] - (root[column:, :column] * root[column, :column]).sum(axis=1)
        root[column:, column] = left * (left[0] > 1e-18) / np.sqrt(np.maximum(left[0], 1e-18))
    return (root * normals).sum(axis=1)


def log_quantiles(
    model: DeskModel, states: States, opens: Ints, closes: Ints, horizon: int, levels: Floats, seed: int = 0
) -> Floats:
    """For each state and its own period, the quantiles of the log return over the horizon.

    With its loadings held at those of mid-horizon, one period's variance follows a recursion of its own.
    """
    middle = 0.7 * (horizon + 1)  # in calendar days
    design = loadings(model.decays, opens - middle, closes - middle)
    variance, usual = (
        np.einsum("ij,ij->i", outer(design), part)[:, None] for part in (states.covariance, states.usual)
    )
    variance, shocks = np.maximum(variance, 0), model.shocks
    logs = model.momentum * np.einsum("ij,ij->i", design, states.surprise)[:, None]
    if horizon == 1:
        spread = model.scale * np.sqrt(variance)
        return logs - shocks.log_mean(spread**2, shocks.skew * spread) + spread * shocks.quantiles(levels)
    rng = np.random.default_rng(seed)
    variance, usual, logs = (part.astype(np.float32) for part in (variance, np.maximum(usual, 0), logs))
    for step in range(horizon):
        mixing = shocks.draw_variance(rng, _QUANTILE_PATHS // 2)
        normal = np.sqrt(mixing) * rng.standard_normal(len(mixing))
        z = (np.tile(shocks.skew * (mixing - 1), 2) + np.r_[normal, -normal]).astype(np.float32)
        spread = model.scale * np.sqrt(variance)
        carried_on = 1 + model.momentum * (step < horizon - 1)
        logs = logs + spread * (carried_on * z) - shocks.log_mean(spread**2, shocks.skew * spread)
        growth = (model.beta + model.excitation(z) * z * z).astype(np.float32)
        variance = np.minimum((1 - model.alpha - model.beta) * usual + variance * growth, 4 * _WILDEST)
    return np.quantile(logs, levels, axis=1).T.astype(float)
