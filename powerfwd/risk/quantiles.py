"""The desk model's quantiles of a position on many dates at once, as a backtest needs them.

With its loadings held at those of mid-horizon, a position's variance follows a recursion of its
own. So no path of each leg is needed, and for one day no path at all. The tests hold these
quantiles to those of the full paths.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import exprel, ndtri

from powerfwd._core.days import Floats, Ints
from powerfwd.risk.desk_model import DeskModel
from powerfwd.risk.desk_paths import LARGEST_VARIANCE
from powerfwd.risk.own_risk import Surprises
from powerfwd.risk.shocks import Shocks

LEVELS = {"q01": 0.01, "q05": 0.05, "q95": 0.95, "q99": 0.99}
PROBABILITIES = np.array(list(LEVELS.values()))
_PATHS, _DATES_AT_ONCE = 16384, 25
_ALIGNMENTS = np.linspace(-1, 1, 5)


@dataclass(frozen=True, eq=False)
class Exposure:
    """A value for each date, for a position whose gross value is 1."""

    first: Floats  # the variance of the first day
    later: Floats  # and of the days after it, if nothing more happened
    usual: Floats
    drift: Floats
    convexity: Floats  # κ: 1 for one bought contract, -1 for one sold, and near 0 for a spread
    alignment: Floats  # its correlation with the market as a whole


def exposure_of(
    model: DeskModel,
    surprises: Surprises,
    last: Ints,
    shares: Floats,
    loadings: Floats,
    horizon: int,
) -> Exposure:
    """`shares` is (dates, legs), of the gross value, and `loadings` is (dates, legs, factors)."""
    today, usual = surprises.weights(model, last)
    on_factors = np.einsum("dl,dlf->df", shares, loadings)
    carried_on = 1 + model.momentum * (horizon - 1) / horizon
    common, own = carried_on * on_factors @ surprises.factors.T, shares @ surprises.own.T
    first, extra = common + own, model.own_extra * own
    later = (common + np.sqrt(model.lasting) * own) ** 2 + model.lasting * extra * own
    variance = np.maximum((today * (first**2 + extra * own)).sum(axis=1), 1e-30)
    with_factors, with_own = (
        (today * first) @ surprises.factors,
        (today * (first + extra)) @ surprises.own,
    )
    with_legs = carried_on * np.einsum("dlf,df->dl", loadings, with_factors) + with_own
    of_market = today @ (surprises.factors @ model.direction) ** 2
    return Exposure(
        first=variance,
        later=(today * later).sum(axis=1),
        usual=(usual * later).sum(axis=1),
        drift=model.momentum * (on_factors * surprises.factors[last]).sum(axis=1),
        convexity=(shares * (with_legs / variance[:, None]) ** 2).sum(axis=1),
        alignment=with_factors @ model.direction / np.sqrt(variance * np.maximum(of_market, 1e-30)),
    )


def pnl_quantiles(model: DeskModel, exposure: Exposure, horizon: int) -> Floats:
    """Of shape (dates, levels), as shares of the gross value.

    It is exact for one contract, whose log is `moves`.
    """
    if horizon == 1:
        spread, table = model.scale * np.sqrt(exposure.first), _shock_quantiles(model.shocks)
        shocks = np.column_stack(
            [np.interp(exposure.alignment, _ALIGNMENTS, column) for column in table.T]
        )
        moves = spread[:, None] * shocks - (exposure.convexity * spread**2 / 2)[:, None]
    else:
        batches = np.array_split(
            np.arange(len(exposure.first)), len(exposure.first) // _DATES_AT_ONCE + 1
        )
        draws = _draws(model.shocks, horizon)
        moves = np.vstack([_simulated(model, exposure, rows, draws) for rows in batches])
    moves = moves + exposure.drift[:, None]
    return moves * exprel(exposure.convexity[:, None] * moves)


@lru_cache(maxsize=64)
def _shock_quantiles(shocks: Shocks) -> Floats:
    """Jumps lean with the market, so a position feels as much of the lean as it is aligned with the
    market.
    """
    return np.array(
        [
            replace(shocks, skew=shocks.skew * share).quantiles(PROBABILITIES)
            for share in _ALIGNMENTS
        ]
    )


def _draws(shocks: Shocks, horizon: int) -> Floats:
    """For each step, the lean and the rest of each path's shock.

    Every date shares these draws, so their error would never average out. Sobol points keep it
    small.
    """
    from scipy.stats import qmc  # slow to import, and a one-day backtest needs none of it

    points = qmc.Sobol(2 * horizon, rng=0).random(_PATHS).T.clip(1e-9, 1 - 1e-9)
    mixing = shocks.variance_at(points[::2])
    normal = np.sqrt(mixing) * ndtri(points[1::2])
    return np.stack([shocks.skew * (mixing - 1), normal], axis=1).astype(np.float32)


def _simulated(model: DeskModel, exposure: Exposure, rows: Ints, draws: Floats) -> Floats:
    first, variance, usual, _, convexity, alignment = (
        column[rows, None].astype(np.float32) for column in vars(exposure).values()
    )
    moves = np.zeros((len(rows), _PATHS), np.float32)
    for step, (lean, rest) in enumerate(draws):
        shock, own = alignment * lean + rest, model.scale**2 * (variance if step else first)
        moves += np.sqrt(own) * shock - convexity / 2 * own
        growth = (
            model.beta + model.alpha * (1 + model.asymmetry * alignment * np.sign(shock)) * shock**2
        )
        variance = np.minimum(
            (1 - model.alpha - model.beta) * usual + variance * growth, 4 * LARGEST_VARIANCE
        )
    return np.quantile(moves, PROBABILITIES, axis=1).T.astype(float)
