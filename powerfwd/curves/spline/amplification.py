"""The sum of the absolute weights that turn the quotes into one day's price."""

import numpy as np

from powerfwd._core.days import Floats, Ints
from powerfwd.curves.spline.solver import Probe, Spline


def amplification(spline: Spline, dates: Ints, days: Ints) -> Floats:
    """For distinct dates."""
    probe, blocks = spline.probe(dates, days), spline.blocks
    total = np.add.reduceat(np.abs(quote_weights(spline, probe)), blocks.contracts.first, axis=1)
    return np.where(probe.covered, total[probe.slot, blocks.block[dates]] * spline.factor(dates, days), np.nan)


def quote_weights(spline: Spline, probe: Probe) -> Floats:
    """Of shape (slots, contracts). These are the steps of `Spline.solve`, transposed and in reverse."""
    slot, piece = probe.slot[probe.covered], probe.piece[probe.covered]
    on_knots = np.zeros((int(probe.slot.max()) + 1, len(spline.knots), spline.pieces.per_knot))
    for side, weights in enumerate((probe.left, probe.right)):
        on_knots[slot, piece + side, : weights.shape[-1]] = weights[probe.covered]
    on_means = spline.pieces.on_means(on_knots)
    on_means[slot, piece] += probe.mean[probe.covered]
    on_integral = -np.diff(spline.gaps.settle_transposed(on_means) * spline.knots.per_length, axis=1, prepend=0)
    return spline.forest.integrate_transposed(on_integral) * spline.volume
