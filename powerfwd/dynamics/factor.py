"""One factor of the paper's forward models, under one measure. Time is in trade dates."""

import math
from dataclasses import dataclass

from powerfwd.errors import InputError
from powerfwd.intensity.arrivals import CBI, Hawkes


@dataclass(frozen=True)
class Factor:
    """dX = (immigration - mean_reversion X + premium λ) dt + σ ∫₀^X W(dt, du) + compensated Exp(δ) jumps."""

    sigma: float
    delta: float
    arrivals: Hawkes | CBI
    mean_reversion: float = 0.0
    immigration: float = 0.0
    premium: float = 0.0  # for Hawkes; CBI's is proportional to X, and so part of its mean reversion

    def __post_init__(self) -> None:
        positive = {"sigma": self.sigma, "delta": self.delta}
        at_least_zero = {"immigration": self.immigration, **vars(self.arrivals)}
        if isinstance(self.arrivals, Hawkes):
            positive["beta"] = self.arrivals.beta
        for name, value in (at_least_zero | positive).items():
            if not (math.isfinite(value) and (value > 0 if name in positive else value >= 0)):
                raise InputError(f"{name} must be {'positive' if name in positive else 'zero or more'}, not {value:g}.")

    @property
    def branching_ratio(self) -> float:
        """How many jumps each jump begets directly, through the Hawkes intensity."""
        if isinstance(self.arrivals, CBI):
            return 0.0
        return self.arrivals.alpha / self.arrivals.beta / (self.delta if self.arrivals.marked else 1)
