"""The volatility that each move is measured against, where that is not one σ."""

import math
from dataclasses import dataclass, field

import numpy as np

from powerfwd._core.days import Bools, Floats
from powerfwd._core.text import count
from powerfwd.jumps.garch import FEWEST_MOVES, Garch, fit_garch
from powerfwd.jumps.steps import Steps

LOCAL_WINDOW = 60
LOCAL_WARM_UP = 20
_NEAR_ZERO = 0.1  # of the median price
_FEWEST_TO_JUDGE = 10


@dataclass(frozen=True, eq=False)
class Volatility:
    daily: Floats  # of each step's scaled move; NaN where it cannot be told
    moving: Bools  # the steps on which a jump could have been seen
    model: Garch | None = None
    notes: tuple[str, ...] = ()
    moves: Floats = field(default_factory=lambda: np.empty(0))  # those that the model was given


def local_volatility(steps: Steps) -> Volatility:
    return Volatility(local_scale(steps.scaled), np.ones(len(steps), bool))


def garch_volatility(steps: Steps, fitted_on: int | None = None) -> Volatility:
    """Fitted on the first `fitted_on` steps, or on all.

    A price that did not move says nothing of its volatility.
    """
    moving = steps.increment != 0
    at, known = np.flatnonzero(moving), int(moving[:fitted_on].sum())
    if known < _FEWEST_TO_JUDGE:
        note = (
            f"The price moved on only {count(known, 'date')}, which is too few to tell its "
            "volatility."
        )
        return Volatility(np.full(len(steps), np.nan), moving, None, (note,))
    # Near zero the root of the price would make any tick a giant. And after a stale run, one move
    # catches up on all.
    floor = _NEAR_ZERO * float(np.median(steps.level[:fitted_on]))
    allowance, waited = np.sqrt(np.maximum(floor / steps.level, 1)), np.diff(at, prepend=-1)
    allowance[at] *= np.sqrt(np.where(waited > 2, waited, 1))
    moves = (steps.scaled / allowance)[at]
    model = fit_garch(moves[:known])
    next_move = np.minimum(np.cumsum(moving) - moving, len(at) - 1)

    notes = []
    if model.split is None:
        notes.append(
            f"The price moved on only {known} dates, and fitting its volatility takes "
            f"{FEWEST_MOVES}. Typical values stand in, so widen the date range if you can."
        )
    if moving.mean() < 0.8:
        notes.append(
            f"The price did not move on {1 - moving.mean():.0%} of dates. Those days are left out "
            "of its volatility and of the test for clustering."
        )
    if low := int((steps.level < floor).sum()):
        notes.append(
            f"On {count(low, 'date')} the price is near zero, so its moves are judged as at "
            f"{floor:,.2f}."
        )
    return Volatility(
        model.volatility(moves)[next_move] * allowance, moving, model, tuple(notes), moves
    )


def two_sided_volatility(moves: Floats) -> Floats:
    """The larger of what the moves before each one, and those after it, would suggest.

    The first move of a volatile spell is large against the past alone. A jump stands out against
    both.
    """
    forward, backward = (fit_garch(side).volatility(side) for side in (moves, moves[::-1]))
    return np.maximum(forward, backward[::-1])


def local_scale(moves: Floats) -> Floats:
    """Bipower volatility over the steps before each one; NaN until there are enough of them."""
    running = np.r_[0, 0, np.cumsum(np.abs(moves[1:] * moves[:-1]))] * math.pi / 2
    now = np.arange(len(moves))
    since = np.maximum(now - LOCAL_WINDOW, 1)
    variance = (running[now] - running[since]) / np.maximum(now - since, 1)
    # After a run of stale prices the window is near zero, and any tick would pass for a jump.
    floor = 0.01 * running[now] / np.maximum(now - 1, 1)
    return np.where(now >= LOCAL_WARM_UP, np.sqrt(np.maximum(variance, floor)), np.nan)
