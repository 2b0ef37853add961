"""What the desk model is judged against: RiskMetrics' EWMA, and filtered historical simulation."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from powerfwd._core.days import Floats
from powerfwd.risk.holding import TOTAL, Holding
from powerfwd.risk.quantiles import PROBABILITIES

_EWMA_WEIGHT = 0.06  # RiskMetrics' own
_EWMA_MEMORY, _FEWEST_RETURNS = 300, 10  # the oldest return then weighs under 1e-8
_HISTORY, _LEAST_HISTORY = 1000, 100


def baselines(held: Holding, horizon: int) -> dict[str, Floats]:
    """Quantiles of the change on every date: normal at EWMA's volatility, and that volatility times
    past surprises.

    One contract's are of its log return. A position's are of its profit, which may be of either
    sign.
    """
    gross = np.where(held.gross > 0, held.gross, np.nan)
    spread = pd.Series(np.sqrt(horizon * _ewma_variance(held.money / gross[:, None], held.returns)))
    outcome = held.change / gross if held.name == TOTAL else np.log1p(held.change / gross)
    window = (
        (outcome / spread.where(spread > 0))
        .shift(horizon)
        .rolling(_HISTORY, min_periods=_LEAST_HISTORY)
    )
    normal = np.outer(spread, ndtri(PROBABILITIES))
    filtered = spread.to_numpy()[:, None] * np.column_stack(
        [window.quantile(level) for level in PROBABILITIES]
    )
    shares = {"ewma": normal, "fhs": np.where(np.isnan(filtered), normal, filtered)}
    return {
        name: gross[:, None] * (own if held.name == TOTAL else np.expm1(own))
        for name, own in shares.items()
    }


def _ewma_variance(shares: Floats, returns: Floats) -> Floats:
    """Of each date's shares, over the dates up to it on which every leg has a return."""
    complete = ~np.isnan(returns).any(axis=1)
    known, padded = (
        np.cumsum(complete),
        np.vstack([np.zeros((_EWMA_MEMORY, returns.shape[1])), returns[complete]]),
    )
    windows, weights = (
        sliding_window_view(padded, _EWMA_MEMORY, axis=0),
        (1 - _EWMA_WEIGHT) ** np.arange(_EWMA_MEMORY),
    )
    variance = np.full(len(shares), np.nan)
    dates = np.flatnonzero((known >= _FEWEST_RETURNS) & ~np.isnan(shares).any(axis=1))
    for some in np.array_split(dates, len(dates) // 500 + 1):
        variance[some] = (
            np.einsum("dl,dla->da", shares[some], windows[known[some]]) ** 2 @ weights[::-1]
        )
    return variance / np.cumsum(weights)[np.clip(known, 1, _EWMA_MEMORY) - 1]
