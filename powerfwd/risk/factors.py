"""A few factors that fade with the time to delivery, and their daily moves, from contracts' own
returns.
"""

import hashlib
from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.returns import own_returns
from powerfwd.market.periods import KIND_CODES

DECAYS = (0.0, 0.5, 2.0, 8.0)  # for a year
WEEKLY_DECAY = 40.0  # for positions in days and weeks
SHORTEST_MONTH = 26
_RIDGE = 1e-3
_IDENTIFIED = 5e-4  # a loading's variance that the other factors leave over


@dataclass(frozen=True, eq=False)
class FactorReturns:
    """Contracts' log returns, sorted by date. `step` numbers the dates that have any."""

    days: Ints  # of each step
    step: Ints
    opens: Ints  # days from the trade date to the start of delivery
    closes: Ints
    kind: Ints
    place: Ints
    log_return: Floats

    def __len__(self) -> int:
        return len(self.days)

    def between(self, first: int, stop: int) -> "FactorReturns":
        rows = slice(*np.searchsorted(self.step, [first, stop]))
        opens, closes, kind, place = (
            column[rows] for column in (self.opens, self.closes, self.kind, self.place)
        )
        return FactorReturns(
            self.days[first:stop],
            self.step[rows] - first,
            opens,
            closes,
            kind,
            place,
            self.log_return[rows],
        )

    def up_to(self, day: int, most: int) -> "FactorReturns":
        """The last steps that are known at a day's close."""
        known = int(np.searchsorted(self.days, day, side="right"))
        return self.between(max(known - most, 0), known)

    @property
    def fingerprint(self) -> bytes:
        return hashlib.sha256(b"".join(column.tobytes() for column in vars(self).values())).digest()

    @property
    def years(self) -> Bools:
        return self.kind == KIND_CODES.index("Y")


def moves_of(quotes: CurveQuotes, with_weeks: bool = False) -> FactorReturns:
    """Of months and longer contracts.

    Weeks join them if asked for, or on dates that have nothing longer.
    """
    found = own_returns(quotes)
    days = found.end - found.start
    has_longer = np.bincount(found.date, days >= SHORTEST_MONTH, len(quotes.dates)) > 0
    # Counted up to each date, so that no later quote decides.
    used = (
        (days >= SHORTEST_MONTH)
        | (with_weeks & (days >= 5))
        | ~np.maximum.accumulate(has_longer)[found.date]
    )
    dates, step = np.unique(found.date[used], return_inverse=True)
    trade = quotes.dates[found.date[used]]
    ahead = (found.start[used] - trade, found.end[used] - trade)
    return FactorReturns(
        quotes.dates[dates],
        step,
        *ahead,
        found.kind[used],
        found.place[used],
        found.log_return[used],
    )


def loadings(decays: tuple[float, ...], opens: Floats | Ints, closes: Floats | Ints) -> Floats:
    """The mean of exp(-κτ) over each delivery, on a last axis of factors.

    Days that are past count as 0.
    """
    first, last = np.maximum(opens, 0) / 365, np.maximum(closes, 0) / 365
    columns = [
        (np.exp(-decay * first) - np.exp(-decay * last)) / decay if decay else last - first
        for decay in decays
    ]
    return np.stack(columns, axis=-1) * (365 / (closes - opens))[..., None]


def choose_decays(moves: FactorReturns, with_weeks: bool) -> tuple[float, ...]:
    """The factors that these contracts can tell apart, each time taking the one that adds most."""
    candidates = (*DECAYS, WEEKLY_DECAY) if with_weeks else DECAYS
    most = min(
        int(np.median(np.bincount(moves.step))), len(candidates) if np.ptp(moves.kind) else 3
    )
    design = loadings(candidates, moves.opens, moves.closes)
    left = design.T @ design / len(design)
    chosen = [0]
    while len(chosen) < most:
        left = left - np.outer(left[chosen[-1]], left[chosen[-1]]) / left[chosen[-1], chosen[-1]]
        if np.diag(left).max() < _IDENTIFIED:
            break
        chosen.append(int(np.argmax(np.diag(left))))
    return tuple(candidates[index] for index in sorted(chosen))


def factor_moves(moves: FactorReturns, decays: tuple[float, ...]) -> Floats:
    """Each date's weighted least squares, of shape (dates, factors).

    Far months and quarters are the less liquid.
    """
    design = loadings(decays, moves.opens, moves.closes)
    weighted, first = (
        design / np.where(moves.years, 1, moves.place)[:, None],
        np.searchsorted(moves.step, np.arange(len(moves))),
    )
    normal = np.add.reduceat(weighted[:, :, None] * design[:, None], first) + np.diag(
        [_RIDGE * bool(decay) for decay in decays]
    )
    return np.linalg.solve(
        normal, np.add.reduceat(weighted * moves.log_return[:, None], first)[..., None]
    )[..., 0]
