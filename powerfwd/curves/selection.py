"""From a market's quotes to the book: the choice of contracts, and the carrying of missing quotes."""

import numpy as np

from powerfwd.curves.book import Book, spread
from powerfwd.days import Floats, Ints
from powerfwd.errors import InputError
from powerfwd.market.flags import flag_quotes
from powerfwd.market.periods import KIND_CODES, kind_of
from powerfwd.market.quotes import Quotes
from powerfwd.settings import Settings


def choose_contracts(quotes: Quotes, settings: Settings) -> Book:
    keep = quotes.start > quotes.trade
    if not keep.any():
        raise InputError("Every contract is already in delivery on its trade date, so there is no forward curve.")
    if settings.exclude != "none":
        keep &= ~flag_quotes(quotes).excluded(settings.exclude)
    if settings.contracts:
        kinds = kind_of(quotes.start, quotes.end)
        present = ", ".join(KIND_CODES[kind] for kind in np.flatnonzero(np.bincount(kinds[keep])))
        keep &= np.isin(kinds, [KIND_CODES.index(kind) for kind in settings.contracts])
        if not keep.any():
            raise InputError(f"No quote is of the chosen kinds of contract. Choose among: {present}.")
    if not keep.any():
        raise InputError("Every quote is excluded. Stop excluding flagged quotes.")
    book = Book(quotes.trade, quotes.start, quotes.end, quotes.price, np.zeros(len(quotes), bool))
    book = book.where(np.flatnonzero(keep))
    if settings.carry:
        book = carry_missing(book, settings.carry)
    # Depth comes last, so that a missing quote is carried and not replaced by a farther one.
    return _nearest(book, settings.depth) if settings.depth else book


def _nearest(book: Book, depth: int) -> Book:
    group = book.date_index * len(KIND_CODES) + kind_of(book.start, book.end)
    order = np.argsort(group, kind="stable")
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return book.where(np.sort(order[rank < depth]))


def carry_missing(book: Book, most_dates: int) -> Book:
    """Continue each quote that goes missing, for up to `most_dates` trade dates, using only the past."""
    # Only a date whose list differs from the next date's can hold a quote that goes missing.
    before_change = np.flatnonzero(book.changes_from_last_date(book.contract)[1:])
    last_seen = spread(book.offsets[before_change], book.counts[before_change])
    sources, dates, prices = [], [], []
    for lag in range(1, most_dates + 1):
        last_seen = last_seen[book.date_index[last_seen] + lag < len(book.dates)]
        last_seen = last_seen[book.start[last_seen] > book.dates[book.date_index[last_seen] + lag]]
        last_seen = last_seen[book.row_on(last_seen, lag) < 0]
        if not len(last_seen):
            break
        sources.append(last_seen)
        dates.append(book.date_index[last_seen] + lag)
        prices.append(book.price[last_seen] + _neighbour_move(book, last_seen, lag))
    if not sources:
        return book
    source, date = np.concatenate(sources), np.concatenate(dates)
    key = (date << 36) + book.contract[source]
    order = np.argsort(key)
    at, source = np.searchsorted(book.key, key[order]), source[order]
    return Book(
        np.insert(book.trade, at, book.dates[date[order]]),
        np.insert(book.start, at, book.start[source]),
        np.insert(book.end, at, book.end[source]),
        np.insert(book.price, at, np.concatenate(prices)[order]),
        np.insert(book.carried, at, True),
    )


def _neighbour_move(book: Book, rows: Ints, lag: int) -> Floats:
    """The move over `lag` dates of the contract quoted on both whose delivery is centred nearest."""
    dates = np.unique(book.date_index[rows])
    then = spread(book.offsets[dates], book.counts[dates])
    now = book.row_on(then, lag)
    then, now = then[now >= 0], now[now >= 0]
    if not len(then):
        return np.zeros(len(rows))

    def centre(of: Ints) -> Ints:
        return (book.date_index[of] << 24) + book.start[of] + book.end[of]

    order = np.argsort(centre(then), kind="stable")
    then, now = then[order], now[order]
    centres, wanted = centre(then), centre(rows)
    right = np.minimum(np.searchsorted(centres, wanted), len(centres) - 1)
    left = np.maximum(right - 1, 0)
    best = np.where(np.abs(centres[left] - wanted) <= np.abs(centres[right] - wanted), left, right)
    same_date = book.date_index[then[best]] == book.date_index[rows]
    own, theirs = book.price[rows], book.price[then[best]]
    # A cheaper contract follows in proportion, or a fall in a dear winter month could take it below zero.
    share = np.divide(own, theirs, out=np.ones(len(rows)), where=(own > 0) & (own < theirs))
    return np.where(same_date, share * (book.price[now[best]] - theirs), 0.0)
