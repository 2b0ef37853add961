"""The sum of the absolute weights that turn the quotes into one day's price."""

import numpy as np

from powerfwd._core.days import Floats, Ints
from powerfwd.curves.spline.locator import Evaluator
from powerfwd.curves.spline.solver import Spline


def amplification(spline: Spline, dates: Ints, days: Ints) -> Floats:
    """For distinct dates."""
    evaluator, batches = spline.locator.evaluator(dates, days), spline.batches
    total = np.add.reduceat(
        np.abs(quote_weights(spline, evaluator)), batches.contracts.first, axis=1
    )
    return np.where(
        evaluator.covered,
        total[evaluator.row_in_batch, batches.batch[dates]] * spline.locator.factor(dates, days),
        np.nan,
    )


def quote_weights(spline: Spline, evaluator: Evaluator) -> Floats:
    """Of shape (dates of a batch, contracts).

    These are the steps of `Spline.solve`, transposed and in reverse.
    """
    row_in_batch, piece = (
        evaluator.row_in_batch[evaluator.covered],
        evaluator.piece[evaluator.covered],
    )
    on_knots = np.zeros(
        (int(evaluator.row_in_batch.max()) + 1, len(spline.knots), spline.pieces.per_knot)
    )
    for side, weights in enumerate((evaluator.left, evaluator.right)):
        on_knots[row_in_batch, piece + side, : weights.shape[-1]] = weights[evaluator.covered]
    on_means = spline.pieces.on_means(on_knots)
    on_means[row_in_batch, piece] += evaluator.mean[evaluator.covered]
    on_integral = -np.diff(
        spline.gaps.settle_transposed(on_means) * spline.knots.per_length, axis=1, prepend=0
    )
    return spline.forest.integrate_transposed(on_integral) * spline.volume
