"""Step 2. The days on which contracts start or end are the knots, and cut each curve
into pieces.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.curves.clock import Clock
from powerfwd.curves.spline.batches import Batches
from powerfwd.market.periods import DAY_OFFSET

_KEYS_PER_BATCH = 2**20  # more than the days from 1900 to 2200


@dataclass(frozen=True, eq=False)
class Knots:
    """The knots of every batch, end to end.

    Piece `j` follows knot `j`; that after a batch's last knot is void.
    """

    batch: Ints
    day: Ints
    time: Floats  # on the clock
    tail: Ints  # the knot on which each contract starts
    head: Ints  # and that on which it ends
    first: Ints  # each batch's first knot
    _keys: Ints

    def __len__(self) -> int:
        return len(self.day)

    @cached_property
    def last(self) -> Bools:
        return np.r_[self.batch[1:] != self.batch[:-1], True]

    @cached_property
    def days(self) -> Floats:
        return np.where(self.last, 1.0, np.diff(self.day, append=0))

    @cached_property
    def length(self) -> Floats:
        return np.where(self.last, 1.0, np.diff(self.time, append=0))

    @cached_property
    def per_length(self) -> Floats:
        return ~self.last / self.length

    def piece_means(self, integral: Floats) -> Floats:
        """Each piece's mean, from the curve's running integral at the knots."""
        means = np.zeros_like(integral)
        np.subtract(integral[:, 1:], integral[:, :-1], out=means[:, :-1])
        means *= self.per_length
        return means

    def locate(self, batch: Ints, days: Ints) -> tuple[Ints, Bools]:
        """The piece that holds each delivery day, and whether any does."""
        key = _key(batch, np.clip(days, -DAY_OFFSET, _KEYS_PER_BATCH // 2))
        piece = np.searchsorted(self._keys, key, side="right") - 1
        covered = (piece >= 0) & (self.batch[piece] == batch) & ~self.last[piece]
        return np.where(covered, piece, 0), covered


def place_knots(batches: Batches, clock: Clock) -> Knots:
    contracts = batches.contracts
    keys, knot = _unique(
        np.r_[_key(contracts.batch, contracts.start), _key(contracts.batch, contracts.end)]
    )
    tail, head = np.split(knot, 2)
    batch = keys // _KEYS_PER_BATCH
    day = keys - _key(batch, 0)
    return Knots(
        batch,
        day,
        clock.reading(batches.vintage[batch], day),
        tail,
        head,
        tail[contracts.first],
        keys,
    )


def _key(batch: Ints, day: Ints | int) -> Ints:
    return batch * _KEYS_PER_BATCH + day + DAY_OFFSET


def _unique(keys: Ints) -> tuple[Ints, Ints]:
    # The keys are two nearly sorted runs, which a stable sort merges far faster than np.unique
    # sorts.
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    new = np.r_[True, ordered[1:] != ordered[:-1]]
    inverse = np.empty_like(order)
    inverse[order] = np.cumsum(new) - 1
    return ordered[new], inverse
