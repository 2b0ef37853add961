"""The chances of an event by GARCH: the tail of each day's own distribution."""

from functools import cache

import numpy as np
from scipy.special import stdtr, stdtrit

from powerfwd._core.days import Floats, Ints
from powerfwd.intensity.chances.intensities import AHEAD
from powerfwd.jumps.detect import directed
from powerfwd.jumps.garch import Garch

_PATHS = 128
_GRID = np.linspace(0, 1, 97)[:-1]  # of s / (s + 4), for a line that lies s standard deviations out


def garch_chances(
    model: Garch, moves: Floats, origins: Ints, line: float, direction: str
) -> Floats:
    """`moves` start where the model's fit does.

    A price that stands still leaves the variance as it is.
    """
    moving = moves != 0
    share = float(moving[: origins[0]].mean())
    # A move's variance does not depend on that move, so any will do for the one that is yet to
    # come.
    variance = (model.volatility(np.r_[moves[moving], 1.0]) / model.unit)[
        np.cumsum(moving)[origins - 1]
    ] ** 2
    omega, rise, fall, keep, _ = model.plain
    nu, line = model.degrees_of_freedom, line / model.unit
    scale = np.sqrt(1 - 2 / nu)
    tails = stdtr(nu, -4 * _GRID / (1 - _GRID) / scale) * (2 if direction == "both" else 1) * share
    shocks = (stdtrit(nu, (np.arange(_PATHS) + 0.5) / _PATHS) * scale)[_orders()]

    def tail(deviation: Floats) -> Floats:
        return np.exp(np.interp(line / (line + 4 * deviation), _GRID, np.log(tails)))

    # Each path adds its exact chance of a first event on each step, which is far steadier than
    # counting events.
    variances, quiet = variance[:, None], np.ones((len(origins), 1))
    total, first = np.zeros(len(origins)), tail(np.sqrt(variance))
    for shock, moved in zip(shocks, (_orders()[::-1] + 0.5) / _PATHS < share, strict=True):
        deviation = np.sqrt(variances)
        total += (quiet * tail(deviation)).mean(axis=1)
        quiet = quiet * ~(moved & (directed(shock, direction) * deviation > line))
        growth = keep + np.where(shock > 0, rise, fall) * shock**2
        variances = np.where(moved, omega + growth * variances, variances)
    return np.c_[first, total]


@cache
def _orders() -> Ints:
    """Every step has the same evenly spread shocks, in an order of its own.

    So a forecast is the same on every run.
    """
    return np.random.default_rng(0).permuted(np.tile(np.arange(_PATHS), (AHEAD, 1)), axis=1)
