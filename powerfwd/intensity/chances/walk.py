"""Walking forward: every model's chances at each close, from nothing but the moves up to it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.intensity.chances.intensities import AHEAD, self_exciting, steady
from powerfwd.intensity.chances.volatility import garch_chances
from powerfwd.jumps.detect import directed, iterate
from powerfwd.jumps.garch import Garch, fit_plain_garch

FORECASTERS = ("poisson", "cbi", "hawkes", "marked_hawkes", "garch")
HORIZONS = (1, AHEAD)
YEAR, MEMORY, REFIT = 250, 1000, 50  # in steps: behind the line, behind a fit, and between fits
_FLOOR = 0.002  # no forecast is surer than this, either way
_FEWEST_MOVES = 20


@dataclass(frozen=True, eq=False)
class Moves:
    """What a walk needs, as plain data that another process can take.

    Arrays have a value for each step.
    """

    scaled: Floats  # increment / √V
    level: Floats  # V at its close
    threshold: float
    direction: str


@dataclass(frozen=True, eq=False)
class Walk:
    """A row for each close from the 250th step's on."""

    line: Floats  # that a scaled move must pass
    chances: Floats  # (closes, forecasters, horizons)
    # (closes, horizons); where the horizon runs past the last step, as far as it is known
    happened: Bools

    def __len__(self) -> int:
        return len(self.line)


def walk_forward(moves: Moves) -> Walk:
    x, height = moves.scaled, directed(moves.scaled, moves.direction)
    lines = np.empty(max(len(x) - YEAR + 1, 0))
    chances = np.empty((len(lines), len(FORECASTERS), len(HORIZONS)))
    for known, model in zip(range(YEAR, len(x) + 1, REFIT), _garch_fits(x.tobytes()), strict=True):
        year, start, stop = (
            slice(known - YEAR, known),
            max(known - MEMORY, 0),
            min(known + REFIT - 1, len(x)),
        )
        line = moves.threshold * iterate(x[year], height[year], moves.threshold, 2)[1]
        closes = np.arange(known, stop + 1)
        lines[closes - YEAR], chances[closes - YEAR] = (
            line,
            _after_fit(moves, height, line, model, start, closes),
        )
    later = sliding_window_view(np.r_[height[YEAR:], np.full(AHEAD, -np.inf)], AHEAD)[: len(lines)]
    happened = np.c_[later[:, 0] > lines, later.max(axis=1) > lines]
    return Walk(lines, np.clip(chances, _FLOOR, 1 - _FLOOR), happened)


def _after_fit(
    moves: Moves, height: Floats, line: float, model: Garch | None, start: int, closes: Ints
) -> Floats:
    window, origins = slice(start, closes[-1]), closes - start
    events, level = height[window] > line, moves.level[window]
    # The plain rate needs no fit, so it is brought up to date at every close. Half an event keeps
    # it above zero.
    oldest, running = np.maximum(closes - MEMORY, 0) - start, np.r_[0, np.cumsum(events)]
    rate = (running[origins] - running[oldest] + 0.5) / (origins - oldest + 1)
    sizes, fitted = np.where(events, height[window], 0), slice(origins[0])
    usual_size = sizes[fitted].sum() / events[fitted].sum() if events[fitted].any() else 1.3 * line
    found = [
        steady(rate),
        steady(rate * level[origins - 1] / level[fitted].mean()),
        self_exciting(events, events * 1.0, origins, rate),
        self_exciting(events, sizes / usual_size if usual_size else sizes, origins, rate),
        garch_chances(model, moves.scaled[window], origins, line, moves.direction)
        if model and line
        else steady(rate),
    ]
    return np.stack(found, axis=1)


@lru_cache(maxsize=16)
def _garch_fits(content: bytes) -> list[Garch | None]:
    """They depend on neither the threshold nor the direction.

    Each starts from the one before, which is quick.
    """
    x = np.frombuffer(content)
    fits: list[Garch | None] = [None]
    for known in range(YEAR, len(x) + 1, REFIT):
        window = x[max(known - MEMORY, 0) : known]
        fits.append(
            fit_plain_garch(window[window != 0], fits[-1])
            if np.count_nonzero(window) >= _FEWEST_MOVES
            else None
        )
    return fits[1:]
