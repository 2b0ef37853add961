"""The paper's Lagrange system, written out literally and solved in 80-digit decimal arithmetic.

In floating point its monomials lose every digit, so only this can serve as a reference.
"""

from decimal import Decimal, localcontext
from itertools import pairwise
from math import perm

import numpy as np


def daily_curve(contracts, tension=None):
    """Daily means for independent contracts (start, end, price), whose days count from 1 and end
    exclusive.
    """
    with localcontext(prec=80):
        knots = [
            Decimal(day)
            for day in sorted({day for start, end, _ in contracts for day in (start, end)})
        ]
        size = 5 * (len(knots) - 1)

        def row(piece, weights):
            return np.array(
                [0] * (5 * piece) + list(weights) + [0] * (size - 5 * piece - 5), object
            )

        def derivative(piece, u, order):
            return row(piece, (perm(k, order) * u ** max(k - order, 0) for k in range(5)))

        def integral(piece, a, b):
            return row(piece, ((b ** (k + 1) - a ** (k + 1)) / (k + 1) for k in range(5)))

        energy = np.zeros((size, size), object)
        for piece, (a, b) in enumerate(pairwise(knots)):
            for order, weight in [(2, 1), *([(1, 1 / Decimal(tension) ** 2)] if tension else [])]:
                for i in range(order, 5):
                    for j in range(order, 5):
                        power = i + j - 2 * order + 1
                        energy[5 * piece + i, 5 * piece + j] += (
                            weight * perm(i, order) * perm(j, order) * (b**power - a**power) / power
                        )
        constraints = [
            (derivative(piece, u, order) - derivative(piece + 1, u, order), 0)
            for piece, u in enumerate(knots[1:-1])
            for order in range(3)
        ]
        constraints.append((derivative(len(knots) - 2, knots[-1], 1), 0))
        for start, end, price in contracts:
            inside = [
                integral(piece, a, b)
                for piece, (a, b) in enumerate(pairwise(knots))
                if start <= a < end
            ]
            constraints.append((sum(inside), Decimal(price) * (end - start)))
        matrix = np.array([weights for weights, _ in constraints])
        system = np.block([[2 * energy, matrix.T], [matrix, np.zeros((len(matrix),) * 2, object)]])
        x = _eliminate(system, [0] * size + [value for _, value in constraints])[:size]
        return np.array(
            [
                float(
                    integral(piece, Decimal(day), Decimal(day + 1))[5 * piece : 5 * piece + 5]
                    @ x[5 * piece : 5 * piece + 5]
                )
                for piece, (a, b) in enumerate(pairwise(knots))
                for day in range(int(a), int(b))
            ]
        )


def _eliminate(matrix, right):
    rows = np.column_stack([matrix, np.array(right, object)]) + Decimal(0)
    for column in range(len(rows)):
        pivot = column + int(np.argmax(np.abs(rows[column:, column])))
        rows[[column, pivot]] = rows[[pivot, column]]
        rows[column] = rows[column] / rows[column, column]
        for other in np.flatnonzero(rows[:, column]):
            if other != column:
                rows[other, column:] -= rows[other, column] * rows[column, column:]
    return rows[:, -1]
