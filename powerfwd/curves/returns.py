"""Each contract's own returns from one trade date to the next.

No spline and no roll enters them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from powerfwd._core.days import MAX_GAP_DAYS, Floats, Ints, as_days, as_index
from powerfwd._core.spacing import Spacing
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.errors import InputError
from powerfwd.market.periods import KIND_CODES, kind_of, queue_place

_FEWEST = 20  # returns, for a volatility or a correlation
_MAX_LOG_RETURN = np.log(8)  # a larger move in one day is to or from a placeholder
_PLACES = 1000


@dataclass(frozen=True, eq=False)
class Returns:
    """A row for each contract that is quoted at a positive price on a date and on the
    one before.
    """

    date: Ints  # an index into the quotes' dates: the later of the two
    kind: Ints
    place: Ints  # in the queue on that date
    start: Ints
    end: Ints
    log_return: Floats


def own_returns(quotes: CurveQuotes) -> Returns:
    real = ~quotes.carried & (quotes.price > 0)
    now = np.flatnonzero(real)
    then = quotes.row_on(now, -1)
    both = (then >= 0) & real[then] & (quotes.trade[now] - quotes.trade[then] <= MAX_GAP_DAYS)
    now, moves = now[both], np.log(quotes.price[now[both]] / quotes.price[then[both]])
    now, moves = now[np.abs(moves) < _MAX_LOG_RETURN], moves[np.abs(moves) < _MAX_LOG_RETURN]
    start, end = quotes.start[now], quotes.end[now]
    kind = kind_of(start, end)
    return Returns(
        quotes.date_index[now], kind, queue_place(kind, quotes.trade[now], start), start, end, moves
    )


def by_product(quotes: CurveQuotes) -> tuple[pd.DataFrame, pd.Series]:
    """A column of log returns for each rolling product, and its mean days to the middle of
    delivery.
    """
    Spacing.of(quotes.dates).check()
    found = own_returns(quotes)
    rows = np.isin(found.kind, [KIND_CODES.index(kind) for kind in ("W", "M", "Q", "S", "Y")])
    code, date = (
        (found.kind * _PLACES + np.minimum(found.place, _PLACES - 1))[rows],
        found.date[rows],
    )
    codes, column, counts = np.unique(code, return_inverse=True, return_counts=True)
    table = np.full((len(quotes.dates), len(codes)), np.nan)
    table[date, column] = found.log_return[rows]
    days = (
        np.bincount(column, (found.start + found.end)[rows] / 2 - quotes.dates[date], len(codes))
        / counts
    )
    names = pd.Index(
        [f"{KIND_CODES[code // _PLACES]}+{code % _PLACES}" for code in codes.tolist()],
        name="product",
    )
    if not (enough := counts >= _FEWEST).any():
        raise InputError(
            f"No contract has {_FEWEST} daily returns in this range. Widen it, or bring a longer "
            "history."
        )
    returns = pd.DataFrame(table[:, enough], as_index(quotes.dates, "trade_date"), names[enough])
    return returns, pd.Series(days[enough], names[enough], name="days_to_delivery")


def _usual(returns: pd.DataFrame) -> pd.Series:
    """Whether each product is quoted on most dates.

    The others are measured over other years, and compare badly.
    """
    return returns.count() >= 0.6 * returns.count().max()


def volatility(returns: pd.DataFrame, days: pd.Series) -> pd.DataFrame:
    annual = returns.std() * Spacing.of(as_days(returns.index)).dates_a_year ** 0.5
    return pd.DataFrame(
        {
            "days_to_delivery": days,
            "volatility": annual,
            "returns": returns.count(),
            "usual": _usual(returns),
        }
    )


def correlation(returns: pd.DataFrame, days: pd.Series) -> pd.DataFrame:
    usual = returns.loc[:, _usual(returns) & (returns.std() > 0)]
    if usual.shape[1] < 2:
        raise InputError(
            "Correlations need two contracts that are quoted, and move, on most dates."
        )
    return (
        usual[days[usual.columns].sort_values().index].corr(min_periods=3).rename_axis(columns=None)
    )


def components(correlations: pd.DataFrame) -> pd.DataFrame:
    sizes, vectors = (part[..., ::-1] for part in np.linalg.eigh(correlations.fillna(0).to_numpy()))
    loadings = (vectors * np.sqrt(np.maximum(sizes, 0)))[:, :3].T
    # A sign is arbitrary: the level is taken to rise, and the others to lift the nearest product.
    loadings *= np.where(np.r_[loadings[0].sum(), loadings[1:, 0]] < 0, -1, 1)[:, None]
    table = pd.DataFrame(
        loadings, pd.RangeIndex(1, len(loadings) + 1, name="component"), correlations.columns
    )
    table.insert(0, "explained", sizes[:3] / np.maximum(sizes, 0).sum())
    return table
