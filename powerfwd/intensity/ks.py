"""Kolmogorov-Smirnov tests on rescaled time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from powerfwd._core.days import Floats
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
class DailyGaps:
    """The distribution of gaps on whole steps, on the scale where it should be uniform.

    A gap that ends on a step could have ended anywhere in it, so each is spread evenly over that
    step's range. No ties remain, and the distance has no floor. The distribution is linear between
    the points given here.
    """

    uniform: Floats  # (2 × events, samples), sorted
    share: Floats

    @classmethod
    def of(cls, events: Events, gaps: Floats) -> "DailyGaps":
        steps = np.maximum(events.gaps, 1)
        calm = np.log1p(
            -np.clip(gaps / steps, 1e-7, 1 - 1e-7)
        )  # the log of the chance of no jump, for each step
        low, high = -np.expm1(calm * (steps - 1)), -np.expm1(calm * steps)
        low = np.minimum(low, high - 1e-9)
        density = events.real / (events.counts * (high - low))
        order = np.argsort(np.vstack([low, high]), axis=0)
        uniform, change = (
            np.take_along_axis(np.vstack(pair), order, 0)
            for pair in ((low, high), (density, -density))
        )
        rises = np.cumsum(change, axis=0)[:-1] * np.diff(uniform, axis=0)
        return cls(uniform, np.vstack([np.zeros(len(events)), np.cumsum(rises, axis=0)]))

    @property
    def distances(self) -> Floats:
        return np.abs(self.share - self.uniform).max(axis=0)


@dataclass(frozen=True, eq=False)
class KSTest:
    values: Floats  # sorted, and uniform under the model
    statistic: float

    @cached_property
    def p_value(self) -> float:
        """The textbook p-value, which takes the parameters as known and time as continuous."""
        from scipy.stats import kstwo  # imported late, to keep it out of the start-up

        return float(kstwo.sf(self.statistic, len(self.values)))

    @property
    def band(self) -> float:
        """The textbook 95% half-width, by Stephens' approximation."""
        root = len(self.values) ** 0.5
        return 1.358 / (root + 0.12 + 0.11 / root)


def autocorrelation(values: Floats, lags: int) -> Floats:
    centred = values - values.mean()
    total = float(centred @ centred) or 1.0
    return np.array(
        [centred[lag:] @ centred[:-lag] / total for lag in range(1, min(lags, len(values) - 1) + 1)]
    )
