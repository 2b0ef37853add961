"""Walking forward through a history: each model's quantiles, made from what was known at each date's close."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import ndtri

from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.days import Floats, Ints, as_dates, month_of
from powerfwd.market.load import Load
from powerfwd.market.periods import period_code, with_period
from powerfwd.market.products import Product
from powerfwd.risk.desk_model import FEWEST_DATES, WINDOW, fit_desk_model, states_of
from powerfwd.risk.desk_paths import log_quantiles
from powerfwd.risk.factors import SHORTEST_MONTH, moves_of

LEVELS = {"q01": 0.01, "q05": 0.05, "q95": 0.95, "q99": 0.99}
MODEL_LABELS = {"desk": "Desk model", "ewma": "EWMA", "fhs": "Filtered history"}
_LEVELS = np.array(list(LEVELS.values()))
_EWMA_WEIGHT = 0.06  # RiskMetrics' own
_HISTORY, _LEAST_HISTORY = 1000, 100
_EARLY_FITS = (FEWEST_DATES, 60, 125, 250, 375)  # a young history is fitted again at these lengths, and then yearly
_BATCH = 500


@dataclass(frozen=True, eq=False)
class Track:
    """One product on every trade date: its period, its quote, and that same contract's quote later."""

    name: str
    start: Ints
    end: Ints
    price: Floats
    next_price: Floats
    final_price: Floats


def track(quotes: CurveQuotes, load: Load, product: Product, horizon: int) -> Track:
    real = quotes.where(~quotes.carried & (quotes.price > 0))
    dates, (start, end), edge = quotes.dates, product.periods(quotes.dates), load.next_delivering
    prices = pd.Series(real.price, with_period(real.trade, period_code(edge(real.start), edge(real.end))))

    def later(steps: int) -> Floats:
        then = np.r_[dates[steps:], np.full(min(steps, len(dates)), dates[-1] + 10**4)]
        found = prices.reindex(with_period(then, period_code(edge(start), edge(end)))).to_numpy()
        return np.where(then - dates <= 1.4 * steps + 5, found, np.nan)  # across a hole it is no longer that horizon

    return Track(product.name, start, end, later(0), later(1), later(horizon))


def baselines(found: Track, horizon: int) -> dict[str, Floats]:
    """Log quantiles on every date: normal at EWMA's volatility, and that volatility times past surprises."""
    squares = pd.Series(np.log(found.next_price / found.price) ** 2)
    spread = np.sqrt(horizon * squares.ewm(alpha=_EWMA_WEIGHT, ignore_na=True, min_periods=10).mean().shift())
    normal = spread.to_numpy()[:, None] * ndtri(_LEVELS)
    surprises = (np.log(found.final_price / found.price) / spread.where(spread > 0)).shift(horizon)
    window = surprises.rolling(_HISTORY, min_periods=_LEAST_HISTORY)
    filtered = spread.to_numpy()[:, None] * np.column_stack([window.quantile(level) for level in _LEVELS])
    return {"ewma": normal, "fhs": np.where(np.isnan(filtered), normal, filtered)}


def desk_quantiles(
    quotes: CurveQuotes, tracks: list[Track], wanted: Ints, horizon: int
) -> Iterator[tuple[float, Floats]]:
    """After each fit: the share that is done, and the log quantiles so far, of shape (tracks, dates, levels)."""
    with_weeks = any((found.end - found.start).min() < SHORTEST_MONTH for found in tracks)
    moves, dates = moves_of(quotes, with_weeks), quotes.dates
    known = np.searchsorted(moves.days, dates, side="right")  # the steps that each date knows
    new_years = np.flatnonzero(np.diff(month_of(moves.days) // 12)) + 2
    fits = np.union1d(_EARLY_FITS, new_years[new_years > FEWEST_DATES])
    quantiles = np.full((len(tracks), len(dates), len(LEVELS)), np.nan)
    for length, until in pairwise([*fits[fits <= len(moves)].tolist(), len(moves) + 1]):
        served = wanted[(known[wanted] >= length) & (known[wanted] < until)]
        if not len(served):
            continue
        first = max(length - WINDOW, 0)
        model = fit_desk_model(moves.between(first, length), with_weeks)
        states = states_of(model, moves.between(first, until - 1))
        for row, found in enumerate(tracks):
            for at in np.array_split(served, len(served) // _BATCH + 1):
                ahead = (found.start[at] - dates[at], found.end[at] - dates[at])
                quantiles[row, at] = log_quantiles(model, states.at(known[at] - 1 - first), *ahead, horizon, _LEVELS)
        yield float(np.mean(wanted <= served[-1])), quantiles


def forecast_table(quotes: CurveQuotes, tracks: list[Track], wanted: Ints, horizon: int, desk: Floats) -> pd.DataFrame:
    tables = []
    for found, own in zip(tracks, desk, strict=True):
        for model, logs in {"desk": own, **baselines(found, horizon)}.items():
            changes = dict(zip(LEVELS, (found.price[:, None] * np.expm1(logs))[wanted].T, strict=True))
            outcome = {"price": found.price[wanted], "change": (found.final_price - found.price)[wanted]}
            columns = {"trade_date": as_dates(quotes.dates[wanted]), "product": found.name, "model": model}
            tables.append(pd.DataFrame(columns | changes | outcome).dropna(subset=list(LEVELS)))
    return pd.concat(tables).sort_values("trade_date", kind="stable", ignore_index=True)
