"""The prices, each within its band, whose curve is the smoothest.

A curve is linear in the prices of its kept contracts, so its energy is a quadratic form in them.
Each date is then a small quadratic programme. It is turned into a problem of least distance, which
non-negative least squares solves exactly (Lawson and Hanson, Solving Least Squares Problems,
chapter 23).
"""

import numpy as np

from powerfwd._core.days import Bools, Floats
from powerfwd.curves.spline.solver import Spline

_LEAST_STIFFNESS = (
    1e-8  # a change of level costs no energy, and this keeps it as small as the bands allow
)


def smoothest_prices(
    spline: Spline, prices: Floats, low: Floats, high: Floats, required: Bools
) -> Floats:
    """Each argument has a value for each quote.

    A redundant quote's band counts if it is `required` and can be met.
    """
    batches, knots, contracts = spline.batches, spline.knots, spline.batches.contracts
    place = np.arange(len(contracts.batch)) - contracts.first[contracts.batch]
    integral = spline.forest.integrate(
        (place == np.arange(place.max() + 1)[:, None]) * spline.volume
    )
    means = spline.gaps.settle(knots.piece_means(integral))
    pulls = spline.energy.energy_gradient(means)
    implied = (integral[:, knots.head] - integral[:, knots.tail]) / spline.volume

    sizes, pieces = np.bincount(contracts.batch), np.r_[knots.first, len(knots)]
    found, row = prices.copy(), 0
    for batch, dates in enumerate(np.bincount(batches.batch)):
        own = slice(contracts.first[batch], contracts.first[batch] + sizes[batch])
        kept, part = np.flatnonzero(spline.forest.kept[own]), slice(*pieces[batch : batch + 2])
        programme = _Programme(means[kept, part] @ pulls[kept, part].T, implied[kept, own].T, kept)
        for _ in range(dates):
            rows, row = slice(row, row + sizes[batch]), row + sizes[batch]
            found[rows] = programme.solve(prices[rows], low[rows], high[rows], required[rows])
    return found


class _Programme:
    """For one list of contracts.

    With x the change in the kept prices p, it minimises (p + x)ᵀ energy (p + x).
    """

    def __init__(self, energy: Floats, implied: Floats, kept: np.ndarray) -> None:
        self._implied, self._kept = implied, kept
        self._is_kept = np.zeros(len(implied), bool)
        self._is_kept[kept] = True
        if len(kept) > 1:
            # A day is far stiffer than a year, so each price is first scaled by its own stiffness.
            scale = np.sqrt(np.diag(energy))
            stiffness, modes = np.linalg.eigh(energy / np.outer(scale, scale))
            root = np.sqrt(np.maximum(stiffness, _LEAST_STIFFNESS))
            self._unroot = modes / root / scale[:, None]
            self._slopes = (modes * np.r_[0, stiffness[1:]] / root).T * scale
            self._normals = implied @ self._unroot

    def solve(self, prices: Floats, low: Floats, high: Floats, required: Bools) -> Floats:
        """The price of every contract, kept or implied."""
        kept, exact = self._kept, self._implied @ prices[self._kept]
        if len(kept) < 2:
            return exact
        slope = self._slopes @ prices[kept]

        def within(bands: Bools) -> Floats | None:
            return _least_distance(
                self._normals[bands], slope, (low - exact)[bands], (high - exact)[bands]
            )

        bands, step = self._is_kept, within(self._is_kept | required)
        if step is None:  # the quotes contradict one another by more than their bands allow
            step = within(bands)
            for extra in np.flatnonzero(required & ~bands):
                more = bands | (np.arange(len(bands)) == extra)
                if (trial := within(more)) is not None:
                    bands, step = more, trial
        if step is None:
            raise ArithmeticError("No curve was found within the bands.")
        return self._implied @ np.clip(prices[kept] + self._unroot @ step, low[kept], high[kept])


def _least_distance(normals: Floats, slope: Floats, low: Floats, high: Floats) -> Floats | None:
    """The z nearest to -slope with low ≤ normals z ≤ high, or None if there is none."""
    from scipy.optimize import nnls  # imported late, to keep it out of the start-up

    lengths = np.linalg.norm(normals, axis=1)
    scale = max(float(np.linalg.norm(slope)), float((np.maximum(low, -high) / lengths).max()))
    if scale <= 0:
        return np.zeros(len(slope))
    unit, shift = normals / lengths[:, None], normals @ slope
    limits = np.r_[(low + shift) / lengths, -(high + shift) / lengths] / scale
    # The slack keeps a band of no width from shutting through rounding.
    system, target = np.vstack([np.c_[unit.T, -unit.T], limits - 1e-12]), np.eye(len(slope) + 1)[-1]
    residual = system @ nnls(system, target, maxiter=50 * len(limits))[0] - target
    return None if residual[-1] > -1e-9 else -scale * residual[:-1] / residual[-1] - slope
