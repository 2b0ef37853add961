"""Whether a reading looks like a market.

Each check gives a sentence on what is wrong, or nothing.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from powerfwd._core.days import Floats, Ints, date_text, month_of, starts_month, weekday
from powerfwd.market.periods import period_name
from powerfwd.market.quotes import Quotes

_SAMPLE = 30_000  # quotes, in runs of whole dates
_DISAGREEMENT = 0.03


def sample(whole: Quotes) -> pd.DataFrame:
    """Enough of the quotes to judge them by, sorted by market, period and date."""
    columns = {name: whole.column(name) for name in ("trade", "start", "end", "price")} | {
        "market": whole.market_codes()
    }
    fortnight = (columns["trade"] - columns["trade"].min()) // 14
    keep = np.flatnonzero(fortnight % (len(whole) // _SAMPLE + 1) == 0)
    keep = keep[np.lexsort([columns[name][keep] for name in ("trade", "end", "start", "market")])]
    quotes = pd.DataFrame({name: column[keep] for name, column in columns.items()})
    same = (quotes[["market", "start", "end"]].diff() == 0).all(axis=1)
    return quotes.assign(change=quotes.price.diff().where(same))


def after_delivery(quotes: pd.DataFrame) -> str | None:
    """A last price that is repeated after delivery is no fault."""
    late = quotes[(quotes.trade > quotes.end + 10) & (quotes.change != 0)]
    if len(late) <= 0.3 * (quotes.change != 0).sum():
        return None
    start, end, trade = (int(late[name].iloc[0]) for name in ("start", "end", "trade"))
    return (
        f"many quotes trade after their delivery has ended, such as {period_name(start, end)} on "
        f"{date_text(trade)}"
    )


def traded_as_delivery_starts(quotes: pd.DataFrame) -> str | None:
    if len(quotes) < 2 or not ((quotes.trade == quotes.start) & starts_month(quotes.start)).all():
        return None
    return "every quote trades on the first day of its delivery, so those may be no trade dates"


def far_ahead(quotes: pd.DataFrame) -> str | None:
    years = (quotes.start - quotes.trade).groupby(quotes.market).min().max() / 365
    return f"even the nearest contract delivers {years:.0f} years ahead" if years > 7 else None


def stubs(quotes: pd.DataFrame) -> str | None:
    periods = quotes[["start", "end"]].drop_duplicates()
    start, end = periods.start.to_numpy(), periods.end.to_numpy()
    ordinary = starts_month(start) | np.isin(weekday(start), (0, 5)) & np.isin(
        end - start, (2, 5, 7)
    )
    odd = (end - start < 26) & ~ordinary
    days = np.unique(start[odd])
    # Real days follow one another, and expiries are a month apart.
    if odd.mean() < 0.5 or len(days) < 2 or np.median(np.diff(days)) < 20:
        return None
    return (
        "delivery lasts only a few days, such as "
        f"{period_name(int(start[odd][0]), int(end[odd][0]))}, so the dates may be expiries"
    )


def not_prices(quotes: pd.DataFrame) -> str | None:
    price, days = quotes.price, quotes.end - quotes.start
    if len(price) > 1 and (price % 1 == 0).all():
        if ((price - days).abs() <= 1).mean() > 0.9 or (
            (price - 24 * days).abs() <= 1
        ).mean() > 0.9:
            return "the prices are the days or hours of delivery"
        if len(price) > 20 and price.nunique() <= 2:
            return "the prices are a flag or a count"
    moves = (quotes.change.abs() / np.maximum(price.abs(), (price - quotes.change).abs()))[
        days > 25
    ].dropna()
    by_market = moves.groupby(quotes.market).agg(["median", "size"]).query("size >= 8")["median"]
    if (by_market > 0.2).any():
        return (
            f"the prices typically move by {by_market.max():.0%} a day, as volumes, counts or "
            "changes do"
        )
    return None


def on_weekends(quotes: pd.DataFrame) -> bool:
    """No fault by itself, but it tells two readings of the same dates apart."""
    days = weekday(quotes.trade.unique())
    return bool((days > 4).sum() >= 2 and (days > 4).mean() > 0.15)


def moves_at_weekends(quotes: pd.DataFrame) -> bool:
    """As a spot price does, and no future."""
    return on_weekends(quotes) and bool(
        (quotes.change[weekday(quotes.trade) > 4].fillna(0) != 0).mean() > 0.5
    )


def off_calendar(quotes: pd.DataFrame) -> str | None:
    """A quarter starts on a quarter, and so does a year."""
    periods = quotes[["start", "end"]].drop_duplicates()
    start, end = periods.start.to_numpy(), periods.end.to_numpy()
    long = (
        starts_month(start) & starts_month(end) & np.isin(month_of(end) - month_of(start), (3, 12))
    )
    odd = long & (month_of(start) % 3 != 0)
    if odd.sum() <= 0.3 * long.sum():
        return None
    example = period_name(int(start[odd][0]), int(end[odd][0]))
    return f"quarters or years start in the middle of a quarter, such as {example}"


def market_for_each_contract(quotes: pd.DataFrame, names: Sequence[str]) -> str | None:
    if (
        len(names) < 2
        or quotes.duplicated(["market", "trade"]).any()
        or quotes.duplicated(["trade", "start", "end"]).any()
    ):
        return None
    if len(names) < 5 and not all(re.search(r"\d\d", name) for name in names):
        return None
    return f"each contract is a market of its own, such as {names[0][:40]!r} and {names[1][:40]!r}"


def gaps_to_parts(quotes: pd.DataFrame, long: int) -> Floats:
    """Between each period of `long` months, 3 or 12, and the mean of the next shorter ones that
    fill it.
    """
    part = {3: 1, 12: 3}[long]
    start, end = quotes.start.to_numpy(), quotes.end.to_numpy()
    length: Ints = np.where(
        starts_month(start) & starts_month(end), month_of(end) - month_of(start), 0
    )
    table = quotes.assign(month=month_of(start))
    whole = table[(length == long) & (table.price > 0)]
    parts = table[length == part].set_index(["market", "trade", "month"]).price
    if whole.empty or parts.empty:
        return np.zeros(0)
    inside = [
        parts.reindex(
            pd.MultiIndex.from_arrays([whole.market, whole.trade, whole.month + later])
        ).to_numpy()
        for later in range(0, long, part)
    ]
    gaps = np.abs(np.mean(inside, axis=0) / whole.price.to_numpy() - 1)
    return gaps[~np.isnan(gaps)]


def disagreement(quotes: pd.DataFrame, long: int, fewest: int) -> str | None:
    gaps = gaps_to_parts(quotes, long)
    if len(gaps) < fewest or np.median(gaps) <= (
        _DISAGREEMENT if len(gaps) < 100 else _DISAGREEMENT / 2
    ):
        return None
    names = ("quarters", "months") if long == 3 else ("years", "quarters")
    return f"{names[0]} disagree with their {names[1]}, typically by {np.median(gaps):.0%}"
