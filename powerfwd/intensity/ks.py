"""Kolmogorov-Smirnov tests on rescaled time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, smirnov

from powerfwd.days import Floats
from powerfwd.intensity.events import Events

TESTS = ("gaps", "arrivals")
NULLS = {
    "gaps": "The rescaled gaps between jumps are exponential with mean 1.",
    "arrivals": "The rescaled jump times are uniform over the window.",
}


def uniforms(events: Events, gaps: Floats) -> dict[str, Floats]:
    """For each test, what is uniform under the model. Every fitted intensity integrates to N."""
    return {"gaps": -np.expm1(-gaps), "arrivals": np.cumsum(gaps, axis=0) / events.counts}


def statistics(events: Events, values: Floats) -> Floats:
    """Each sample's largest distance from the uniform distribution."""
    ordered = np.sort(np.where(events.real, values, np.inf), axis=0)
    rank = np.arange(len(values))[:, None]
    distance = np.maximum((rank + 1) / events.counts - ordered, ordered - rank / events.counts)
    return np.where(events.real, distance, 0).max(axis=0)


@dataclass(frozen=True, eq=False)
class KSTest:
    kind: str
    values: Floats
    statistic: float

    @property
    def null(self) -> str:
        return NULLS[self.kind]

    @cached_property
    def p_value(self) -> float:
        """The textbook p-value, which takes the parameters as known and time as continuous."""
        return tail_probability(self.statistic, len(self.values))

    @property
    def band(self) -> float:
        """The textbook 95% half-width, by Stephens' approximation."""
        root = len(self.values) ** 0.5
        return 1.358 / (root + 0.12 + 0.11 / root)


def tail_probability(distance: float, n: int) -> float:
    """`scipy.stats.kstwo.sf`, without the import of scipy.stats, which would add a fifth to the start-up."""
    if n * distance <= 0.5:
        return 1.0
    if n * distance**2 > 4 or distance >= 0.5:
        return min(2 * float(smirnov(n, distance)), 1.0)  # the two one-sided events all but exclude each other
    if n > 2000:
        from scipy.stats import kstwo

        return float(kstwo.sf(distance, n))
    # Durbin's formula: the chance of staying in the band is the middle entry of a matrix's n-th power.
    k = int(n * distance) + 1
    size, h = 2 * k - 1, k - n * distance
    order = np.arange(size)[:, None] - np.arange(size) + 1
    matrix, edge = (order >= 0) * 1.0, h ** np.arange(1.0, size + 1)
    matrix[:, 0] -= edge
    matrix[-1] -= edge[::-1]
    matrix[-1, 0] += max(2 * h - 1, 0) ** size
    matrix *= np.exp(-gammaln(np.maximum(order, 0) + 1) - 1)  # a factor of 1/e in each step keeps the power in range
    inside = np.linalg.matrix_power(matrix, n)[k - 1, k - 1] * np.exp(gammaln(n + 1) - n * np.log(n) + n)
    return float(np.clip(1 - inside, 0, 1))


def autocorrelation(values: Floats, lags: int) -> Floats:
    centred = values - values.mean()
    total = float(centred @ centred) or 1.0
    return np.array([centred[lag:] @ centred[:-lag] / total for lag in range(1, min(lags, len(values) - 1) + 1)])
