"""Step 1. Consecutive trade dates with the same contracts and clock share a block, which is one linear system.

Slot 0 holds the prices of each block's first date, slot 1 those of its second, and so on.
"""

from dataclasses import dataclass

import numpy as np

from powerfwd._core.arrays import join_ranges
from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.curves.clock import Clock
from powerfwd.curves.curve_quotes import CurveQuotes

_BLOCK_COST = 8  # setting a block up costs about as much as this many slots


@dataclass(frozen=True, eq=False)
class Contracts:
    """The contracts of every block, end to end."""

    start: Ints
    end: Ints
    carried: Bools
    block: Ints
    first: Ints  # where each block's contracts begin


@dataclass(frozen=True, eq=False)
class Blocks:
    block: Ints  # of each trade date
    slot: Ints  # of each trade date
    slots: int
    era: Ints  # of each block
    contracts: Contracts
    contract_of: Ints  # each quote's place among the contracts
    _place: Ints  # each quote's place in an array of shape (slots, contracts)

    @property
    def leaders(self) -> Ints:
        """The first trade date of each block."""
        return np.flatnonzero(self.slot == 0)

    def in_slots(self, prices: Floats) -> Floats:
        """A value for each quote, laid out as (slots, contracts)."""
        table = np.zeros(self.slots * len(self.contracts.start))
        table[self._place] = prices
        return table.reshape(self.slots, -1)

    def by_quote(self, table: Floats) -> Floats:
        return table.ravel()[self._place]


def share_blocks(quotes: CurveQuotes, clock: Clock) -> Blocks:
    eras = clock.era_of(quotes.dates)
    new_list = quotes.changes_from_last_date(2 * quotes.contract + quotes.carried)
    run_starts = np.flatnonzero(new_list | (np.diff(eras, prepend=-1) > 0))
    runs = np.diff(run_starts, append=len(quotes.dates))
    slots = _cheapest_slots(runs, quotes.counts[run_starts])
    slot = join_ranges(np.zeros_like(runs), runs) % slots
    block, leaders = np.cumsum(slot == 0) - 1, np.flatnonzero(slot == 0)

    rows, counts = quotes.on_dates(leaders), quotes.counts[leaders]
    owner, first = np.repeat(np.arange(len(leaders)), counts), np.cumsum(counts) - counts
    start, end = (clock.load.next_delivering(days[rows]) for days in (quotes.start, quotes.end))
    contracts = Contracts(start, end, quotes.carried[rows], owner, first)
    contract_of = join_ranges(first[block], quotes.counts)
    return Blocks(
        block,
        slot,
        slots,
        eras[leaders],
        contracts,
        contract_of,
        contract_of + np.repeat(slot * len(rows), quotes.counts),
    )


def _cheapest_slots(runs: Ints, contracts: Ints) -> int:
    """Long runs are cut into several blocks, or short runs would leave most slots empty."""
    slots = np.arange(1, 33)
    blocks = (runs + slots[:, None] - 1) // slots[:, None]
    return int(slots[np.argmin((blocks @ contracts) * (slots + _BLOCK_COST))])
