"""The laws by which jumps arrive, as a simulation takes them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HawkesProcess:
    """Intensity μ + excess.

    A jump adds α to the excess (times its size if `marked`), which fades at rate β.

    With α = 0 and no excess this is Poisson.
    """

    mu: float
    alpha: float = 0.0
    beta: float = 1.0
    excess: float = 0.0
    marked: bool = False


@dataclass(frozen=True)
class CBIProcess:
    """Intensity γX."""

    gamma: float
