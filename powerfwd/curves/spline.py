"""The smoothest curves through a whole book of quotes, as one banded system.

Consecutive trade dates with the same contracts share a block of the system. Their prices are that block's
right-hand sides: sheet 0 holds each block's first date, sheet 1 its second, and so on.
"""

from dataclasses import dataclass

import numpy as np

from powerfwd.curves.book import Book, spread
from powerfwd.curves.forest import Forest
from powerfwd.curves.quartic import Chain, basis_means
from powerfwd.days import Bools, Floats, Ints
from powerfwd.errors import LimitError

_BLOCK_COST = 8  # setting a block up costs about as much as this many sheets
_MAX_FREE_CELLS = 40_000_000
_DAY_BITS, _DAY_SHIFT = 20, 2**16


@dataclass(frozen=True, eq=False)
class Pieces:
    """Solved curves: (sheets, knots, value and slope) and (sheets, pieces)."""

    knots: Floats
    means: Floats


@dataclass(frozen=True, eq=False)
class Probe:
    """Where some delivery days lie on their dates' curves."""

    sheet: Ints
    piece: Ints
    weights: Floats
    covered: Bools

    def read(self, pieces: Pieces, sheet: Ints | int | None = None) -> Floats:
        """Each day's mean price, and NaN off the curve."""
        sheet = self.sheet if sheet is None else sheet
        w, knots, at = self.weights, pieces.knots, self.piece
        value = w[..., 4] * pieces.means[sheet, at]
        for i in range(4):
            value += w[..., i] * knots[sheet, at + i // 2, i % 2]
        return np.where(self.covered, value, np.nan)


class Splines:
    """The linear map from a book's prices to its curves."""

    def __init__(self, book: Book, tension: float | None) -> None:
        self.book = book
        self.block, self.sheet, self.sheets = _share_blocks(book)
        leaders = np.flatnonzero(self.sheet == 0)
        counts = book.counts[leaders]
        rows = spread(book.offsets[leaders], counts)
        self.start, self.end = book.start[rows], book.end[rows]
        self._first_contract = np.cumsum(counts) - counts
        # Each quote's contract within the blocks.
        self.contract_of = spread(self._first_contract[self.block], book.counts)
        self._cell = self.contract_of + np.repeat(self.sheet * len(rows), book.counts)

        owner = np.repeat(np.arange(len(leaders)), counts)
        self._keys, ends = _unique(np.r_[_key(owner, self.start), _key(owner, self.end)])
        self._tail, self._head = ends[: len(rows)], ends[len(rows) :]
        self._owner = self._keys >> _DAY_BITS
        self._first_knot = self._tail[self._first_contract]
        self._last = np.r_[self._owner[1:] != self._owner[:-1], True]
        self._length = np.where(self._last, 1.0, np.diff(self._keys, append=0))
        self._per_day = ~self._last / self._length

        self._days = self.end - self.start
        # Shortest first, then by start. A carried quote never displaces a real one.
        priority = ((book.carried[rows] * 2**18 + self._days) << _DAY_BITS) + self.start + _DAY_SHIFT
        self._forest = Forest(self._tail, self._head, priority, len(self._keys))
        self._chain = Chain(self._length, self._last, tension)
        self._prepare_free_means()

    @property
    def kept(self) -> Bools:
        """For each quote, whether the curve is made to match it."""
        return self._forest.kept[self.contract_of]

    def _prepare_free_means(self) -> None:
        """Each tree after a block's first may shift its integral. Smoothness decides by how much."""
        tree = self._forest.tree_of - self._forest.tree_of[self._first_knot][self._owner]
        free = int(tree.max())
        if free * max(len(tree), free * len(self._first_knot)) > _MAX_FREE_CELLS:
            raise LimitError(
                f"Some trade dates have {free + 1} runs of contracts that do not touch, which is too many "
                "to join smoothly. Use fewer with the contracts or depth setting."
            )
        # Shifting all later trees at once moves one gap at a time, which keeps wide and narrow gaps well scaled.
        self._shifts = self._piece_means((tree >= np.arange(1, free + 1)[:, None]).astype(float))
        if not free:
            self._pulls = self._shifts
            self._compliance: Floats = np.zeros((len(self._first_knot), 0, 0))
            return
        self._pulls = self._chain.gradient(self._shifts)
        stiffness = self._block_products(self._pulls, self._shifts)
        unused = np.arange(free) >= np.maximum.reduceat(tree, self._first_knot)[:, None]
        stiffness[:, np.arange(free), np.arange(free)] += unused
        self._compliance = np.linalg.inv(stiffness)

    def _piece_means(self, integral: Floats) -> Floats:
        means = np.zeros_like(integral)
        np.subtract(integral[:, 1:], integral[:, :-1], out=means[:, :-1])
        means *= self._per_day
        return means

    def _block_products(self, left: Floats, right: Floats) -> Floats:
        sums = [np.add.reduceat(row * right, self._first_knot, axis=1) for row in left]
        return np.stack(sums).transpose(2, 0, 1)

    def _project(self, sheets: Floats, measure: Floats, along: Floats) -> Floats:
        if len(measure):
            amounts = self._compliance @ self._block_products(measure, sheets)
            for direction, amount in zip(along, amounts.transpose(1, 2, 0), strict=True):
                sheets -= direction * amount.take(self._owner, axis=1)
        return sheets

    def fit_contracts(self, prices: Floats) -> Pieces:
        """Curves through sheets of prices for the contracts `start`, `end`."""
        means = self._piece_means(self._forest.integrate(prices * self._days))
        means = self._project(means, self._pulls, self._shifts)
        return Pieces(self._chain.relax(means), means)

    def fit(self, prices: Floats) -> Pieces:
        """Curves through one price for each row of the book."""
        return self.fit_contracts(self._on_sheets(prices))

    def _on_sheets(self, prices: Floats) -> Floats:
        sheets = np.zeros(self.sheets * len(self.start))
        sheets[self._cell] = prices
        return sheets.reshape(self.sheets, -1)

    def implied(self, prices: Floats) -> Floats:
        """The price that the kept quotes imply for each row of the book."""
        integral = self._forest.integrate(self._on_sheets(prices) * self._days)
        return ((integral[:, self._head] - integral[:, self._tail]) / self._days).ravel()[self._cell]

    def probe(self, dates: Ints, days: Ints) -> Probe:
        """Locate delivery `days` on the curves of the dates with the given indices."""
        block = self.block[dates]
        key = _key(block, np.clip(days, -_DAY_SHIFT, 2 ** (_DAY_BITS - 1)))
        piece = np.searchsorted(self._keys, key, side="right") - 1
        covered = (piece >= 0) & (self._owner[piece] == block) & ~self._last[piece]
        piece = np.where(covered, piece, 0)
        length = self._length[piece]
        into = np.where(covered, key - self._keys[piece], 0)
        weights = basis_means(into / length, (into + 1) / length)
        weights[..., 1] *= length
        weights[..., 3] *= length * ~self._last[piece + 1]
        return Probe(self.sheet[dates], piece, weights, covered)

    def amplification(self, dates: Ints, days: Ints) -> Floats:
        """The sum of the absolute weights that turn the quotes into one day's price, for distinct dates."""
        probe = self.probe(dates, days)
        sheet, piece, weights = probe.sheet[probe.covered], probe.piece[probe.covered], probe.weights[probe.covered]
        sheets = int(probe.sheet.max()) + 1
        # The steps of `fit_contracts`, transposed and in reverse.
        load = np.zeros((sheets, len(self._keys), self._chain.per_knot))
        for i in range(4):
            load[sheet, piece + i // 2, i % 2] = weights[:, i]
        on_means = -self._chain.pull_on_means(self._chain.solve(load))
        on_means[sheet, piece] += weights[:, 4]
        on_means = self._project(on_means, self._shifts, self._pulls) * self._per_day
        on_quotes = self._forest.integrate_transposed(-np.diff(on_means, axis=1, prepend=0)) * self._days
        total = np.add.reduceat(np.abs(on_quotes), self._first_contract, axis=1)
        return np.where(probe.covered, total[probe.sheet, self.block[dates]], np.nan)


def _key(block: Ints, day: Ints) -> Ints:
    return (block << _DAY_BITS) + day + _DAY_SHIFT


def _unique(keys: Ints) -> tuple[Ints, Ints]:
    # The keys are two nearly sorted runs, which a stable sort merges far faster than np.unique sorts.
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    new = np.r_[True, ordered[1:] != ordered[:-1]]
    inverse = np.empty_like(order)
    inverse[order] = np.cumsum(new) - 1
    return ordered[new], inverse


def _share_blocks(book: Book) -> tuple[Ints, Ints, int]:
    """Each date's block and sheet. Long runs are cut, so that the sheets stay well filled."""
    starts = np.flatnonzero(book.changes_from_last_date(2 * book.contract + book.carried))
    runs = np.diff(starts, append=len(book.dates))
    options = np.arange(1, 33)
    cost = (-(-runs // options[:, None]) @ book.counts[starts]) * (options + _BLOCK_COST)
    sheets = int(options[np.argmin(cost)])
    sheet = spread(np.zeros_like(runs), runs) % sheets
    return np.cumsum(sheet == 0) - 1, sheet, sheets
