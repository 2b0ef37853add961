"""Walking forward through a history: the desk model's quantiles, made from what was known at each
date's close.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np

from powerfwd._core.days import Floats, Ints, month_of
from powerfwd._core.progress import Progress, Work
from powerfwd.market.periods import kind_of, queue_place
from powerfwd.risk.desk_model import FEWEST_DATES, WINDOW, DeskModel, fit_markets
from powerfwd.risk.factors import SHORTEST_MONTH
from powerfwd.risk.holding import Holding
from powerfwd.risk.markets import Markets
from powerfwd.risk.own_risk import MEMORY, Surprises, joint_factor_moves, leg_history
from powerfwd.risk.quantiles import LEVELS, Exposure, exposure_of, pnl_quantiles

_EARLY_FITS = (
    FEWEST_DATES,
    60,
    125,
    250,
    375,
)  # a young history is fitted again at these lengths, and then yearly


@dataclass(frozen=True, eq=False)
class _Fit:
    """A model, and the factors' moves under it up to its last use."""

    model: DeskModel
    days: Ints
    moves: Floats
    surprises: Floats


def desk_quantiles(
    markets: Markets, holdings: Sequence[Holding], wanted: Ints, horizon: int
) -> Work[Floats]:
    """Quantiles of each holding's change, of shape (holdings, dates, levels), and NaN on dates that
    have none.
    """
    with_weeks = any((held.end - held.start).min() < SHORTEST_MONTH for held in holdings)
    moves = [returns.moves(with_weeks) for returns in markets.returns]
    steps = reduce(np.intersect1d, [own.days for own in moves])
    known = np.searchsorted(steps, markets.days, side="right")  # the steps that each date knows
    new_years = np.flatnonzero(np.diff(month_of(steps) // 12)) + 2
    fits = np.union1d(_EARLY_FITS, new_years[new_years > FEWEST_DATES])
    quantiles = np.full((len(holdings), len(markets.days), len(LEVELS)), np.nan)
    wanted = wanted[np.any([held.gross[wanted] > 0 for held in holdings], axis=0)]
    for length, until in pairwise([*fits[fits <= len(steps)].tolist(), len(steps) + 1]):
        served = wanted[(known[wanted] >= length) & (known[wanted] < until)]
        if not len(served):
            continue
        model = fit_markets([own.up_to(steps[length - 1], WINDOW) for own in moves], with_weeks)
        days = steps[max(length - MEMORY, 0) : until - 1]
        factors = joint_factor_moves(model, moves, days)
        fit = _Fit(model, days, factors, model.surprises(factors))
        for held, own in zip(holdings, quantiles, strict=True):
            if len(dates := served[held.gross[served] > 0]):
                parts = [
                    _exposure(markets, fit, held, run, horizon)
                    for run in _runs(markets.days, held, dates)
                ]
                joined = Exposure(
                    *map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True))
                )
                own[dates] = held.gross[dates, None] * pnl_quantiles(model, joined, horizon).round(
                    12
                )
        yield Progress(float(np.mean(wanted <= served[-1])))
    return quantiles


def _runs(days: Ints, held: Holding, dates: Ints) -> list[Ints]:
    """Dates on which the legs are the same contracts, in the same places of their queues, share one
    history.
    """
    start, end = held.start[dates], held.end[dates]
    places = queue_place(
        kind_of(start, end).ravel(), days[dates].repeat(start.shape[1]), start.ravel()
    )
    changes = np.diff(np.c_[start, end, places.reshape(start.shape)], axis=0).any(axis=1)
    return np.split(dates, np.flatnonzero(changes) + 1)


def _exposure(markets: Markets, fit: _Fit, held: Holding, dates: Ints, horizon: int) -> Exposure:
    today, start, end = markets.days[dates], held.start[dates[0]], held.end[dates[0]]
    last = np.searchsorted(fit.days, today, side="right") - 1
    rows = slice(max(last[0] + 1 - MEMORY, 0), last[-1] + 1)
    history = leg_history(markets.returns, held.market, start, end, today[0], fit.days[rows])
    surprises = Surprises.of(fit.model, history, fit.moves[rows], fit.surprises[rows])
    middle = (today + 0.7 * (horizon + 1) * markets.spacing.weekdays)[:, None]  # in calendar days
    loadings = fit.model.loadings(held.market, start - middle, end - middle)
    shares = held.money[dates] / held.gross[dates, None]
    return exposure_of(fit.model, surprises, last - rows.start, shares, loadings, horizon)
