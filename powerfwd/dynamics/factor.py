"""One factor of the paper's forward models, under one measure. Time is in trade dates."""

import math
from dataclasses import dataclass

from powerfwd.errors import InputError
from powerfwd.intensity.arrivals import CBIProcess, HawkesProcess


@dataclass(frozen=True)
class Factor:
    """dX = (immigration - mean_reversion X + premium λ) dt + σ ∫₀^X W(dt, du) + compensated jumps.

    A jump has the size floor + Exp(δ).
    """

    sigma: float
    delta: float
    arrivals: HawkesProcess | CBIProcess
    mean_reversion: float = 0.0
    immigration: float = 0.0
    premium: float = (
        0.0  # for Hawkes; CBI's is proportional to X, and so part of its mean reversion
    )
    floor: float = (
        0.0  # the least jump: 0 in the paper, and the threshold for jumps that were detected
    )

    def __post_init__(self) -> None:
        positive = {"sigma": self.sigma, "delta": self.delta}
        at_least_zero = {
            "immigration": self.immigration,
            "floor": self.floor,
            **vars(self.arrivals),
        }
        if isinstance(self.arrivals, HawkesProcess):
            positive["beta"] = self.arrivals.beta
        for name, value in (at_least_zero | positive).items():
            if not (math.isfinite(value) and (value > 0 if name in positive else value >= 0)):
                raise InputError(
                    f"{name} must be {'positive' if name in positive else 'zero or more'}, not "
                    f"{value:g}."
                )

    @property
    def mean_size(self) -> float:
        return self.floor + 1 / self.delta

    def size_transform(self, q: float) -> float:
        """E exp(-q size)."""
        return math.exp(-q * self.floor) * self.delta / (self.delta + q)

    @property
    def branching_ratio(self) -> float:
        """How many jumps each jump begets directly, through the Hawkes intensity."""
        if isinstance(self.arrivals, CBIProcess):
            return 0.0
        return (
            self.arrivals.alpha
            / self.arrivals.beta
            * (self.mean_size if self.arrivals.marked else 1)
        )
