"""The change of measure. docs/dynamics.md derives each formula.

η is the market price of diffusion risk: the field W gains the drift η. ξ is that of jump risk:
jumps of size z are reweighted by exp(-ξz).
"""

from dataclasses import replace

from powerfwd.dynamics.factor import Factor
from powerfwd.errors import InputError
from powerfwd.intensity.arrivals import CBIProcess


def _tilt(factor: Factor, xi: float) -> tuple[float, float]:
    """The ratio of the jump rates under Q and P, and the drift that Q adds for each unit of
    intensity.
    """
    if not xi > -factor.delta:
        raise InputError(
            f"The price of jump risk must be above -δ = {-factor.delta:.4g}, not {xi:g}."
        )
    ratio = factor.size_transform(xi)
    return ratio, ratio * (factor.floor + 1 / (factor.delta + xi)) - factor.mean_size


def under_q(factor: Factor, eta: float, xi: float) -> Factor:
    ratio, drift = _tilt(factor, xi)
    jumps = factor.arrivals
    moved = replace(
        factor, delta=factor.delta + xi, mean_reversion=factor.mean_reversion - factor.sigma * eta
    )
    if isinstance(jumps, CBIProcess):
        return replace(
            moved,
            arrivals=CBIProcess(jumps.gamma * ratio),
            mean_reversion=moved.mean_reversion - jumps.gamma * drift,
        )
    arrivals = replace(
        jumps, mu=jumps.mu * ratio, alpha=jumps.alpha * ratio, excess=jumps.excess * ratio
    )
    return replace(moved, arrivals=arrivals, premium=(factor.premium + drift) / ratio)


def arbitrage_free(factor: Factor, eta: float, xi: float) -> Factor:
    """The factor with the drift under P that these prices of risk demand, so that it has none under
    Q.
    """
    drift = _tilt(factor, xi)[1]
    if isinstance(factor.arrivals, CBIProcess):
        return replace(
            factor,
            immigration=0.0,
            mean_reversion=factor.sigma * eta + factor.arrivals.gamma * drift,
        )
    return replace(factor, immigration=0.0, mean_reversion=factor.sigma * eta, premium=-drift)


def price_of_jump_risk(factor: Factor, ratio: float) -> float:
    """The ξ at which jumps are `ratio` times as frequent under Q as under P."""
    from scipy.optimize import brentq  # imported late, to keep it out of the dashboard's start-up

    without_floor = factor.delta * (1 / ratio - 1)
    if ratio == 1 or not factor.floor:
        return without_floor
    return float(brentq(lambda xi: factor.size_transform(xi) - ratio, *sorted((0, without_floor))))


def martingale_under_q(factor: Factor, xi: float) -> Factor:
    """Q derived from P: jumps are tilted by ξ, and the price of diffusion risk is whatever then
    leaves no drift.
    """
    return replace(under_q(factor, 0.0, xi), mean_reversion=0.0, immigration=0.0, premium=0.0)
