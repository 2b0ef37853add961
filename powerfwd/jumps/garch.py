"""Each day's volatility, from the moves before it: h' = ω + a± x² + b h, with Student-t errors.

A second fit lets the part of x² beyond 2.5 σ have its own a±. So the data decide whether a jump
raises the volatility, and where it does not, one jump no longer hides the next.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import blas
from scipy.special import digamma

from powerfwd._core.days import Floats

FEWEST_MOVES = 150  # for a fit; with fewer, the typical parameters are used
_EXTREME = 2.5
_TYPICAL = np.array(
    [0.03, 0.08, 0.08, 0.89, 1 / 6]
)  # ω, a+, a-, b and 1/ν, for moves of typical size 1
_OPENING = 50  # moves, whose typical size starts the recursion


@dataclass(frozen=True, eq=False)
class Garch:
    unit: float  # the typical size of a move
    opening: float  # the first variance
    plain: Floats  # ω, a+, a-, b, 1/ν
    split: (
        Floats | None
    )  # ω, a+, a-, the same two for extremes, b, 1/ν; None where too few moves allow no fit

    @property
    def degrees_of_freedom(self) -> float:
        return 1 / float((self.plain if self.split is None else self.split)[-1])

    def volatility(self, moves: Floats) -> Floats:
        """The standard deviation of each move, given those before it."""
        x = moves / self.unit
        variance = _variance(self.plain, _drivers(x), self.opening)
        if self.split is not None:
            variance = _variance(self.split, _drivers(x, variance), self.opening)
        return self.unit * np.sqrt(variance)


def fit_garch(moves: Floats) -> Garch:
    """No move may be zero. A fit is remembered, so that a new threshold does not repeat it."""
    return _fit_garch(moves.tobytes())


@lru_cache(maxsize=64)
def _fit_garch(content: bytes) -> Garch:
    moves = np.frombuffer(content)
    model = fit_plain_garch(moves)
    if len(moves) < FEWEST_MOVES:
        return model
    x = moves / model.unit
    drivers = _drivers(x, _variance(model.plain, _drivers(x), model.opening))
    return replace(
        model, split=_maximise(x, drivers, model.opening, model.plain[[0, 1, 2, 1, 2, 3, 4]])
    )


def fit_plain_garch(moves: Floats, near: Garch | None = None) -> Garch:
    """Without the second fit, for extremes.

    The search starts from a fit that is `near`, if one is known.
    """
    unit = _typical_size(moves)
    x = moves / unit
    opening = max(_typical_size(x[:_OPENING]) ** 2, 0.05)
    if len(x) < FEWEST_MOVES:  # a t's variance is above its typical size
        return Garch(unit, 1.5 * opening, _TYPICAL * [1.5, 1, 1, 1, 1], None)
    return Garch(
        unit, opening, _maximise(x, _drivers(x), opening, near.plain if near else _TYPICAL), None
    )


def _typical_size(moves: Floats) -> float:
    return 1.4826 * float(np.median(np.abs(moves)))


def _drivers(x: Floats, variance: Floats | None = None) -> Floats:
    """What ω and each a multiply, for every move but the last."""
    squares, up = x * x, x > 0
    ordinary = squares if variance is None else np.minimum(squares, _EXTREME**2 * variance)
    parts = [ordinary] if variance is None else [ordinary, squares - ordinary]
    return np.array([np.ones(len(x)), *(part * side for part in parts for side in (up, ~up))])[
        :, :-1
    ]


def fade(inflow: Floats, keep: float) -> Floats:
    """Each value is its inflow plus `keep` times the value before: a system of two diagonals.

    SciPy's `lfilter` does the same, but loading it would add half a second to every start.
    """
    diagonals = np.full((2, len(inflow)), -keep, order="F")
    return blas.dtbsv(1, diagonals, inflow, lower=True, diag=True)


def _variance(params: Floats, drivers: Floats, opening: float) -> Floats:
    return fade(np.concatenate(([opening], params[:-2] @ drivers)), params[-2])


def loglik(params: Floats, x: Floats, drivers: Floats, opening: float) -> tuple[float, Floats]:
    """The mean log-likelihood, less a constant, and its gradient."""
    nu, variance = 1 / params[-1], _variance(params, drivers, opening)
    count, size = len(x), x * x / ((nu - 2) * variance)
    penalty, pull = float(np.log1p(size).sum()) / count, (nu + 1) * size / (1 + size) - 1
    value = (
        math.lgamma((nu + 1) / 2)
        - math.lgamma(nu / 2)
        - (math.log(nu - 2) + np.log(variance).sum() / count + (nu + 1) * penalty) / 2
    )
    # The recursion, run backwards, carries each variance's effect to the parameters.
    effect = fade(pull[:0:-1] / variance[:0:-1], params[-2])[::-1] / (2 * count)
    by_nu = (digamma((nu + 1) / 2) - digamma(nu / 2) - penalty + pull.sum() / count / (nu - 2)) / 2
    return float(value), np.append(drivers @ effect, (effect @ variance[:-1], -nu * nu * by_nu))


def _maximise(x: Floats, drivers: Floats, opening: float, start: Floats) -> Floats:
    from scipy.optimize import minimize

    def cost(params: Floats) -> tuple[float, Floats]:
        value, gradient = loglik(params, x, drivers, opening)
        return -value, -gradient

    # a + b is free to pass 1, as it does in real markets.
    bounds = [(1e-5, 20), *[(0, 2)] * (len(drivers) - 1), (0, 0.9995), (1 / 100, 1 / 2.5)]
    found = minimize(cost, start, jac=True, method="SLSQP", bounds=bounds, options={"ftol": 1e-8})
    return np.clip(found.x, *np.transpose(bounds)) if found.fun <= cost(start)[0] else start
