"""The paper's curve: quartic pieces that bend least.

A piece is given by its value and slope at both ends and by its mean. With the means fixed, the
smoothest chain solves a banded system in the values and slopes. See docs/curves.md for the
derivation.
"""

import numpy as np
from scipy.linalg import lapack

from powerfwd._core.days import Floats, Ints
from powerfwd.curves.spline.knots import Knots
from powerfwd.curves.spline.pieces import Pieces

# Coefficients of 1, s ... s^4 on [0, 1]. Columns: left value, left slope, right value, right slope,
# mean.
_BASIS = np.array(
    [
        [1, 0, 0, 0, 0],
        [0, 1, 0, 0, 0],
        [-18, -4.5, -12, 1.5, 30],
        [32, 6, 28, -4, -60],
        [-15, -2.5, -15, 2.5, 30],
    ]
)
_DERIVE = np.diag([1.0, 2, 3, 4], 1)
_GRAM = 1 / (np.arange(5)[:, None] + np.arange(5) + 1)
_SLOPE, _BEND = _DERIVE @ _BASIS, _DERIVE @ _DERIVE @ _BASIS
_STRETCHING, _BENDING = (
    np.round(_SLOPE.T @ _GRAM @ _SLOPE, 12),
    np.round(_BEND.T @ _GRAM @ _BEND, 6),
)


def _basis_means(a: Floats, b: Floats) -> Floats:
    """The mean of each basis function over [a, b], on a last axis of length 5."""
    sums, power = [np.ones_like(a)], np.ones_like(a)
    for _ in range(4):
        power = power * b
        sums.append(sums[-1] * a + power)  # (b^(k+1) - a^(k+1)) / (b - a), without the cancellation
    return np.stack(sums, axis=-1) @ (_BASIS / np.arange(1, 6)[:, None])


class Quartics(Pieces):
    def __init__(self, knots: Knots, tension: float | None) -> None:
        length, last = knots.length, knots.last
        real, ends_flat = ~last, np.roll(last, -1)
        first = np.roll(last, 1)
        # Slopes are per day. A zero scale takes the far slope out, which leaves it pinned at 0.
        scale = [
            np.ones_like(length),
            length,
            np.ones_like(length),
            length * ~ends_flat,
            np.ones_like(length),
        ]
        bending = real / length**3
        # Without tension the optimum has a continuous second derivative by itself.
        # With it, a multiplier at each inner knot asks for that.
        self.per_knot = q = 3 if tension else 2
        place = (0, 1, q, q + 1, 2 * q)
        entries: dict[tuple[int, int], Floats] = {}
        for i in range(5):
            for j in range(i, 5):
                energy = _BENDING[i, j] * bending
                if tension:
                    energy += _STRETCHING[i, j] * real / (length * tension**2)
                entries[place[i], place[j]] = energy * scale[i] * scale[j]
            if tension:
                for multiplier, bend, inner in (
                    (2, -_BEND[0, i], ~first),
                    (5, _BEND[:, i].sum(), ~ends_flat),
                ):
                    low, high = sorted((multiplier, place[i]))
                    entries[low, high] = bend * scale[i] * (real & inner) / length**2
        self._own = entries.pop((2 * q, 2 * q))
        self._coupling = [entries.pop((i, 2 * q)) for i in range(2 * q)]

        band = np.zeros((len(length) + 1, q, 2 * q))
        for (i, j), entry in entries.items():
            band[i // q : len(length) + i // q, i % q, j - i] += entry
        band = band[:-1]
        band[last, 1, 0] = 1.0
        if tension:
            band[first | last, 2, 0] = 1.0
        self._factorise(band.reshape(-1, 2 * q).T)

    def _factorise(self, lower: Floats) -> None:
        width, size = len(lower) - 1, lower.shape[1]
        if self.per_knot == 2:
            factor, info = lapack.dpbtrf(lower, lower=1, overwrite_ab=1)
            self._factors = (factor, None)
        else:
            full = np.zeros((3 * width + 1, size), order="F")
            full[2 * width :] = lower
            for offset in range(1, width + 1):
                full[2 * width - offset, offset:] = lower[offset, :-offset]
            factor, pivots, info = lapack.dgbtrf(full, width, width, overwrite_ab=1)
            self._factors = (factor, pivots)
        if info:
            raise ArithmeticError(f"The spline system is singular at row {info}.")

    def _solve(self, forces: Floats) -> Floats:
        factor, pivots = self._factors
        columns = forces.reshape(len(forces), -1).T
        if pivots is None:
            solved = lapack.dpbtrs(factor, columns, lower=1, overwrite_b=1)[0]
        else:
            solved = lapack.dgbtrs(factor, 5, 5, columns, pivots, overwrite_b=1)[0]
        return solved.T.reshape(forces.shape)

    @staticmethod
    def weights(
        knots: Knots, piece: Ints, begin: Floats, end: Floats
    ) -> tuple[Floats, Floats, Floats]:
        length = knots.length[piece]
        weights = _basis_means(begin, end)
        weights[..., 1] *= length
        weights[..., 3] *= length * ~knots.last[piece + 1]
        return weights[..., :2], weights[..., 2:4], weights[..., 4]
