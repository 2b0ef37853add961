"""Options and risk measures from simulated prices."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from powerfwd._core.days import Floats


@dataclass(frozen=True)
class OptionPrice:
    strike: float
    call: float
    put: float
    error: float  # the Monte Carlo standard error, the same for both
    volatility: float | None  # Black's, for a year


def price_option(
    final: Floats, forward: float, strike: float, years: float, interest: float = 0.0
) -> OptionPrice:
    """Prices under Q, discounted at a continuous rate.

    The future is the control variate, so parity is exact.
    """
    call, move = np.maximum(final - strike, 0), final - forward
    hedge = float(np.cov(call, move)[0, 1] / np.var(move, ddof=1)) if np.ptp(move) else 0.0
    hedged_call, hedged_put = (
        call - hedge * move,
        np.maximum(strike - final, 0) - (hedge - 1) * move,
    )
    value, error = float(hedged_call.mean()), float(hedged_call.std(ddof=1)) / math.sqrt(len(final))
    # With next to no paths on one side of the strike, the volatility would be noise.
    informed = min(np.sum(final > strike), np.sum(final < strike)) >= 10
    volatility = implied_volatility(value, forward, strike, years) if informed else None
    discount = math.exp(-interest * years)
    return OptionPrice(
        strike, discount * value, discount * float(hedged_put.mean()), discount * error, volatility
    )


def black_call(forward: float, strike: float, volatility: float, years: float) -> float:
    spread = volatility * math.sqrt(years)
    d = math.log(forward / strike) / spread + spread / 2
    return float(forward * ndtr(d) - strike * ndtr(d - spread))


def implied_volatility(call: float, forward: float, strike: float, years: float) -> float | None:
    from scipy.optimize import brentq  # imported late, to keep it out of the dashboard's start-up

    def miss(volatility: float) -> float:
        return black_call(forward, strike, volatility, years) - call

    return float(brentq(miss, 1e-6, 50, xtol=1e-10)) if miss(1e-6) < 0 < miss(50) else None


def value_at_risk(losses: Floats, confidence: float) -> tuple[float, float]:
    """The loss passed with chance 1 - confidence, and the expected shortfall: the mean loss beyond
    it.
    """
    edge = float(np.quantile(losses, confidence))
    return edge, float(losses[losses >= edge].mean())
