"""Whether new quotes fit the stored ones that they are to be added to."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from powerfwd._core.days import MAX_GAP_DAYS, date_text, to_day
from powerfwd._core.text import count, some_of
from powerfwd.market.market import Market
from powerfwd.market.periods import period_code, period_name
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.market.quotes import Quotes
from powerfwd.reading.merging import Merged, stored_rows

_FAR, _LONGEST_PAUSE = (
    1.6,
    45,
)  # a ratio of prices that no day's move has reached, and days between two files
_USUAL_MOVE = 0.03


def concerns(old: Quotes, new: Quotes, merged: Merged) -> Iterator[str]:
    """Reasons to ask before the addition is stored."""
    if merged.changed:
        yield (
            f"It rewrites history: {count(merged.changed, 'stored price')} would change, such as "
            f"{merged.example}."
        )
    if merged.new_markets:
        names = some_of([name or "one without a name" for name in merged.new_markets], 5)
        yield (
            f"It brings {count(len(merged.new_markets), 'market')} that the data set does not "
            f"have: {names}."
        )
    for stored, added in merged.pairs:
        where = f" of {stored.name}" if len(old.markets) > 1 else ""
        ratio = _price_ratio(stored.rows, added.rows)
        if ratio > _FAR or ratio < 1 / _FAR:
            size = f"{ratio:,.3g} times" if ratio > 1 else f"{100 * ratio:.2g}% of"
            yield (
                f"Its prices{where} are about {size} the stored ones. Check their unit and their "
                "market."
            )
        elif far := _far_prices(stored.rows, added.rows):
            yield f"Some prices{where} are far from the nearest stored ones: {some_of(far, 3)}."
    first, last = (to_day(date) for date in new.trade_dates[[0, -1]])
    stored_last = to_day(old.trade_dates[-1])
    if last > to_day(dt.date.today()) + 1:
        yield f"It has prices for {date_text(last)}, which is in the future."
    elif first > stored_last + _LONGEST_PAUSE:
        yield (
            f"It starts on {date_text(first)}, long after the stored quotes end on "
            f"{date_text(stored_last)}."
        )
    elif merged.added and last < stored_last - MAX_GAP_DAYS:
        yield (
            f"It ends on {date_text(last)}, long before the stored quotes do, on "
            f"{date_text(stored_last)}."
        )


def is_the_same_market(stored: Market, new: Market) -> bool:
    """By their prices: these agree on the dates that both have, or else run on with an ordinary
    day's move.
    """
    rows = stored_rows(stored.rows, new.rows)
    if (shared := rows >= 0).any():
        return bool(np.mean(np.abs(stored.rows.price[rows] - new.rows.price)[shared] < 1e-9) >= 0.8)
    if (new.stated_load or "base") != (stored.stated_load or "base"):
        return False
    before, after = _at_the_seam(stored.rows, new.rows)
    return bool(len(before) and np.median(np.abs(np.log(after.price / before.price))) < _USUAL_MOVE)


def _at_the_seam(old: QuoteRows, new: QuoteRows) -> tuple[QuoteRows, QuoteRows]:
    """The positive quotes of the contracts that both sides have, on the two dates where they come
    closest.
    """
    old, new = _closest_dates(old, new)
    codes = period_code(old.start, old.end), period_code(new.start, new.end)
    _, in_old, in_new = np.intersect1d(*codes, return_indices=True)
    return old.where(in_old), new.where(in_new)


def _far_prices(old: QuoteRows, new: QuoteRows) -> list[str]:
    before, after = _at_the_seam(old, new)
    far = np.flatnonzero(np.abs(np.log(after.price / before.price)) > np.log(_FAR))
    return [
        f"{period_name(after.start[at], after.end[at])} at {after.price[at]:g} against "
        f"{before.price[at]:g}"
        for at in far
    ]


def _closest_dates(old: QuoteRows, new: QuoteRows) -> tuple[QuoteRows, QuoteRows]:
    mine = new.trade[np.argmin(np.abs(new.trade - old.trade[-1]))]
    theirs = old.trade[np.argmin(np.abs(old.trade - mine))]
    return old.where((old.trade == theirs) & (old.price > 0)), new.where(
        (new.trade == mine) & (new.price > 0)
    )


def _price_ratio(old: QuoteRows, new: QuoteRows) -> float:
    """New over stored: contract by contract where they share any, and else of all their prices
    there.
    """
    before, after = _at_the_seam(old, new)
    if len(before):
        return float(np.median(after.price / before.price))
    stored, added = _closest_dates(old, new)
    return (
        float(np.median(added.price) / np.median(stored.price))
        if len(stored) and len(added)
        else 1.0
    )
