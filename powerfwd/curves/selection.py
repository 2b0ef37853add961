"""Which quotes shape the curves: the choice of contracts, and the carrying of missing quotes."""

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd._core.option_names import written
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.errors import InputError
from powerfwd.market.flags import flag_quotes, placeholder_prices
from powerfwd.market.load import Load
from powerfwd.market.periods import KIND_CODES, kind_of, period_code, with_period
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.reading.padding import padded_in
from powerfwd.settings import Settings


def choose_contracts(quotes: QuoteRows, settings: Settings, load: Load) -> CurveQuotes:
    keep = quotes.start > quotes.trade
    if not keep.any():
        raise InputError(
            "Every contract is already in delivery on its trade date, so there is no forward curve."
        )
    keep &= ~padded_in(quotes)
    if settings.exclude != "none":
        keep &= ~flag_quotes(quotes).excluded(settings.exclude)
    if settings.contracts:
        kinds = kind_of(quotes.start, quotes.end)
        present = ", ".join(KIND_CODES[kind] for kind in np.flatnonzero(np.bincount(kinds[keep])))
        keep &= np.isin(kinds, [KIND_CODES.index(kind) for kind in settings.contracts])
        if not keep.any():
            raise InputError(
                f"No quote is of the chosen kinds of contract. Choose among: {present}."
            )
    if not keep.any():
        raise InputError("Every quote is excluded. Stop excluding flagged quotes.")
    chosen = CurveQuotes(
        quotes.trade, quotes.start, quotes.end, quotes.price, np.zeros(len(quotes), bool)
    )
    chosen = chosen.where(np.flatnonzero(keep))
    if load.name == "peak":
        chosen = _with_peak_hours(chosen, load)
    if settings.carry:
        sound = ~np.isin(chosen.price, placeholder_prices(quotes))
        chosen = carry_missing(chosen, settings.carry, sound)
        chosen = _with_peak_hours(chosen, load) if load.name == "peak" else chosen
    # Depth comes last, so that a missing quote is carried and not replaced by a farther one.
    return _nearest(chosen, settings.depth) if settings.depth else chosen


def _with_peak_hours(chosen: CurveQuotes, load: Load) -> CurveQuotes:
    """Without weekend contracts, and with one quote of a period that is written both with and
    without its weekend.
    """
    start, end = load.next_delivering(chosen.start), load.next_delivering(chosen.end)
    if not (end > start).any():
        raise InputError(
            f"These contracts deliver only at weekends or on holidays, which have no peak hours. "
            f"Try {written('load', 'base')}."
        )
    rows = np.flatnonzero(end > start)
    rows = rows[np.argsort(chosen.carried[rows], kind="stable")]
    first = np.unique(
        with_period(chosen.date_index, period_code(start, end))[rows], return_index=True
    )[1]
    return chosen.where(np.sort(rows[first]))


def _nearest(chosen: CurveQuotes, depth: int) -> CurveQuotes:
    group = chosen.date_index * len(KIND_CODES) + kind_of(chosen.start, chosen.end)
    order = np.argsort(group, kind="stable")
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return chosen.where(np.sort(order[rank < depth]))


def carry_missing(chosen: CurveQuotes, most_dates: int, sound: Bools) -> CurveQuotes:
    """Continue each quote that goes missing, for up to `most_dates` trade dates, using only the
    past. A quote that is not `sound` is neither carried nor followed.
    """
    # Only a date whose list differs from the next date's can hold a quote that goes missing.
    before_change = np.flatnonzero(chosen.rolled[1:])
    last_seen = chosen.on_dates(before_change)
    last_seen = last_seen[sound[last_seen]]
    sources, dates, prices = [], [], []
    for lag in range(1, most_dates + 1):
        last_seen = last_seen[chosen.date_index[last_seen] + lag < len(chosen.dates)]
        last_seen = last_seen[
            chosen.start[last_seen] > chosen.dates[chosen.date_index[last_seen] + lag]
        ]
        last_seen = last_seen[chosen.row_on(last_seen, lag) < 0]
        if not len(last_seen):
            break
        sources.append(last_seen)
        dates.append(chosen.date_index[last_seen] + lag)
        prices.append(chosen.price[last_seen] + _neighbour_move(chosen, last_seen, lag, sound))
    if not sources:
        return chosen
    source, date = np.concatenate(sources), np.concatenate(dates)
    key = with_period(date, chosen.contract[source])
    order = np.argsort(key)
    at, source = np.searchsorted(chosen.key, key[order]), source[order]
    return CurveQuotes(
        np.insert(chosen.trade, at, chosen.dates[date[order]]),
        np.insert(chosen.start, at, chosen.start[source]),
        np.insert(chosen.end, at, chosen.end[source]),
        np.insert(chosen.price, at, np.concatenate(prices)[order]),
        np.insert(chosen.carried, at, True),
    )


def _neighbour_move(chosen: CurveQuotes, rows: Ints, lag: int, sound: Bools) -> Floats:
    """The move over `lag` dates of the contract quoted on both whose delivery is
    centred nearest.
    """
    dates = np.unique(chosen.date_index[rows])
    then = chosen.on_dates(dates)
    now = chosen.row_on(then, lag)
    both = (now >= 0) & sound[then] & sound[now]
    then, now = then[both], now[both]
    if not len(then):
        return np.zeros(len(rows))

    def centre(of: Ints) -> Ints:
        return with_period(chosen.date_index[of], chosen.start[of] + chosen.end[of])

    order = np.argsort(centre(then), kind="stable")
    then, now = then[order], now[order]
    centres, wanted = centre(then), centre(rows)
    right = np.minimum(np.searchsorted(centres, wanted), len(centres) - 1)
    left = np.maximum(right - 1, 0)
    best = np.where(np.abs(centres[left] - wanted) <= np.abs(centres[right] - wanted), left, right)
    same_date = chosen.date_index[then[best]] == chosen.date_index[rows]
    own, theirs = chosen.price[rows], chosen.price[then[best]]
    # A cheaper contract follows in proportion, or a fall in a dear winter month could take it below
    # zero.
    share = np.divide(own, theirs, out=np.ones(len(rows)), where=(own > 0) & (own < theirs))
    return np.where(same_date, share * (chosen.price[now[best]] - theirs), 0.0)
