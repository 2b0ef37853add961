"""Keeping a taut curve above zero wherever the quotes allow it.

Neither step changes the mean of any quote.
"""

import numpy as np

from powerfwd._core.days import Bools, Floats
from powerfwd.curves.spline.knots import Knots
from powerfwd.curves.spline.locator import Solution
from powerfwd.curves.spline.solver import Spline

# A parabola is positive if its mean is, and its ends lie between 0 and 3 times that mean.
_LOWEST, _HIGHEST = 0.05, 2.8


def kept_positive(spline: Spline, solution: Solution, prices: Floats) -> Solution:
    """`prices` has the shape (dates of a batch, contracts)."""
    means, at_knots = solution.means, solution.at_knots
    negative = (means < 0) & spline.gaps.open
    if negative.any():
        means = means.copy()
        rows_per_batch, pieces = np.nonzero(negative)
        for row_in_batch, batch in set(
            zip(rows_per_batch.tolist(), spline.knots.batch[pieces].tolist(), strict=True)
        ):
            _lift(spline, batch, means[row_in_batch], prices[row_in_batch])
        at_knots = spline.pieces.at_knots(means)
    return Solution(_limit_ends(at_knots[..., 0], means)[..., None], means)


def _limit_ends(values: Floats, means: Floats) -> Floats:
    beside = np.where(means > 0, means, np.inf)  # a void piece has the mean 0
    np.minimum(beside[:, 1:], beside[:, :-1].copy(), out=beside[:, 1:])
    return np.where(beside < np.inf, np.clip(values, _LOWEST * beside, _HIGHEST * beside), values)


def _lift(spline: Spline, batch: int, means: Floats, prices: Floats) -> None:
    """Raise one curve's open means above zero, at the least cost in energy."""
    from scipy.optimize import nnls  # imported late, to keep it out of the start-up

    knots, own = spline.knots, np.flatnonzero(spline.batches.contracts.batch == batch)
    pieces, shifts, compliance = spline.gaps.freedom(batch)
    held = np.flatnonzero(spline.gaps.open[pieces] & ~_under(knots, own[prices[own] <= 0])[pieces])
    if not len(held) or not (prices[own] > 0).any():
        return
    response = shifts.T @ compliance @ shifts[:, held]  # of every mean, to a push on each held one
    eigenvalues, vectors = np.linalg.eigh(response[held])
    roots = np.sqrt(np.maximum(eigenvalues, 1e-12 * eigenvalues[-1]))
    for share in (0.1, 0.01, 1e-4):
        short = share * prices[own][prices[own] > 0].min() - means[pieces][held]
        pushes = nnls(
            roots[:, None] * vectors.T, vectors.T @ short / roots, maxiter=50 * len(held)
        )[0]
        lifted = means[pieces] + shifts.T @ (compliance @ (shifts[:, held] @ pushes))
        if lifted[held].min() > 0:
            means[pieces] = lifted
            return


def _under(knots: Knots, contracts: np.ndarray) -> Bools:
    """For each piece, whether one of these contracts covers it."""
    opened, closed = (
        np.bincount(ends[contracts], minlength=len(knots)) for ends in (knots.tail, knots.head)
    )
    return np.cumsum(opened - closed) > 0
