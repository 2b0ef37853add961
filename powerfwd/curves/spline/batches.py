"""Step 1. Consecutive trade dates with the same contracts and clock form a batch.

A batch has one matrix, and each of its dates is a right-hand side. All batches are solved together,
in a table whose row 0 holds the prices of each batch's first date, row 1 those of its second, and
so on.
"""

from dataclasses import dataclass

import numpy as np

from powerfwd._core.arrays import join_ranges
from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.curves.clock import Clock
from powerfwd.curves.curve_quotes import CurveQuotes

_BATCH_COST = 8  # setting a batch up costs about as much as this many of its dates


@dataclass(frozen=True, eq=False)
class Contracts:
    """The contracts of every batch, end to end."""

    start: Ints
    end: Ints
    carried: Bools
    batch: Ints
    first: Ints  # where each batch's contracts begin


@dataclass(frozen=True, eq=False)
class Batches:
    batch: Ints  # of each trade date
    row_in_batch: Ints  # of each trade date
    rows_per_batch: int
    vintage: Ints  # of each batch
    contracts: Contracts
    contract_of: Ints  # each quote's place among the contracts
    _place: Ints  # each quote's place in an array of shape (dates of a batch, contracts)

    @property
    def first_dates(self) -> Ints:
        """The first trade date of each batch."""
        return np.flatnonzero(self.row_in_batch == 0)

    def as_table(self, prices: Floats) -> Floats:
        """A value for each quote, laid out as (dates of a batch, contracts)."""
        table = np.zeros(self.rows_per_batch * len(self.contracts.start))
        table[self._place] = prices
        return table.reshape(self.rows_per_batch, -1)

    def by_quote(self, table: Floats) -> Floats:
        return table.ravel()[self._place]


def make_batches(quotes: CurveQuotes, clock: Clock) -> Batches:
    vintages = clock.vintage_of(quotes.dates)
    new_list = quotes.changes_from_last_date(2 * quotes.contract + quotes.carried)
    run_starts = np.flatnonzero(new_list | (np.diff(vintages, prepend=-1) > 0))
    runs = np.diff(run_starts, append=len(quotes.dates))
    rows_per_batch = _cheapest_batch_size(runs, quotes.counts[run_starts])
    row_in_batch = join_ranges(np.zeros_like(runs), runs) % rows_per_batch
    batch, first_dates = np.cumsum(row_in_batch == 0) - 1, np.flatnonzero(row_in_batch == 0)

    rows, counts = quotes.on_dates(first_dates), quotes.counts[first_dates]
    owner, first = np.repeat(np.arange(len(first_dates)), counts), np.cumsum(counts) - counts
    start, end = (clock.load.next_delivering(days[rows]) for days in (quotes.start, quotes.end))
    contracts = Contracts(start, end, quotes.carried[rows], owner, first)
    contract_of = join_ranges(first[batch], quotes.counts)
    return Batches(
        batch,
        row_in_batch,
        rows_per_batch,
        vintages[first_dates],
        contracts,
        contract_of,
        contract_of + np.repeat(row_in_batch * len(rows), quotes.counts),
    )


def _cheapest_batch_size(runs: Ints, contracts: Ints) -> int:
    """Long runs are cut into several batches, or short runs would leave most of the table empty."""
    rows_per_batch = np.arange(1, 33)
    batches = (runs + rows_per_batch[:, None] - 1) // rows_per_batch[:, None]
    return int(rows_per_batch[np.argmin((batches @ contracts) * (rows_per_batch + _BATCH_COST))])
