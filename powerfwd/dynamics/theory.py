"""The paper's forward models for users: any number of CBI and Hawkes factors on a forward curve."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from powerfwd._core.days import as_dates, as_days, date_text
from powerfwd._core.display import PlotlyFigure, Result
from powerfwd._core.options import number_rule
from powerfwd._core.text import count
from powerfwd.dynamics import measure, transforms
from powerfwd.dynamics.factor import Factor
from powerfwd.dynamics.paths import FactorCurve, simulate
from powerfwd.errors import InputError
from powerfwd.intensity.arrivals import CBIProcess, HawkesProcess
from powerfwd.intensity.events import numbers
from powerfwd.market.products import Period, parse_product

ForEach = float | Sequence[float]  # one value for all the factors, or one for each
_MOST_NUMBERS = 200_000_000


def cbi_factor(
    sigma: float,
    delta: float,
    gamma: float,
    *,
    mean_reversion: float = 0.0,
    immigration: float = 0.0,
) -> Factor:
    """A factor X whose jumps come at the rate γX. Time is in trade dates.

    Parameters
    ----------
    sigma
        The volatility: a day's variance is σ²X.
    delta
        One over the mean of the jumps, which are exponential.
    gamma
        The jumps on a trade date, for each unit of X.
    mean_reversion
        The drift is immigration - mean_reversion X.
    immigration
        The part of the drift that does not depend on X.

    Returns
    -------
    Factor
        A part of a `ForwardModel`.

    Examples
    --------
    >>> powerfwd.cbi_factor(sigma=0.1, delta=0.5, gamma=0.002).mean_size
    2.0
    """
    return Factor(sigma, delta, CBIProcess(gamma), mean_reversion, immigration)


def hawkes_factor(
    sigma: float,
    delta: float,
    mu: float,
    alpha: float = 0.0,
    beta: float = 1.0,
    *,
    excess: float = 0.0,
    marked: bool = False,
    mean_reversion: float = 0.0,
) -> Factor:
    """A factor X whose jumps excite further jumps.

    With α = 0 they are Poisson. Time is in trade dates.

    Parameters
    ----------
    sigma
        The volatility: a day's variance is σ²X.
    delta
        One over the mean of the jumps, which are exponential.
    mu
        The baseline of the intensity.
    alpha
        What each jump adds to the intensity.
    beta
        The rate at which that fades.
    excess
        Today's intensity above the baseline.
    marked
        Whether a jump adds α times its size, as in the paper's model.
    mean_reversion
        The drift is -mean_reversion X.

    Returns
    -------
    Factor
        A part of a `ForwardModel`.

    Examples
    --------
    >>> powerfwd.hawkes_factor(sigma=0.1, delta=0.5, mu=0.02, alpha=0.05, beta=0.1).mean_size
    2.0
    """
    return Factor(sigma, delta, HawkesProcess(mu, alpha, beta, excess, marked), mean_reversion)


class ForwardModel(Result):
    """The forward curve f(t, T) = Λ(T) + Σ Xᵢ(t, T) under one measure, and the futures that are its
    means.

    Parameters
    ----------
    curve
        Today's price for each delivery day, as `Curves.on` gives it.
    factors
        From `cbi_factor` and `hawkes_factor`. They are independent.
    shares
        How today's prices, less the season, are split between the factors. Default: equally.
    season
        Λ, as a number or as a Series like `curve`.

    Examples
    --------
    >>> import pandas as pd
    >>> curve = pd.Series(50.0, pd.date_range("2027-01-01", "2027-12-31"))
    >>> model = powerfwd.ForwardModel(curve, [powerfwd.cbi_factor(0.1, 0.5, 0.002)])
    >>> model.futures(["Q1-27"], steps=10, paths=100).shape
    (1100, 1)
    """

    def __init__(
        self,
        curve: pd.Series,
        factors: Sequence[Factor],
        shares: Sequence[float] | None = None,
        season: pd.Series | float = 0.0,
    ) -> None:
        if (
            not isinstance(getattr(curve, "index", None), pd.DatetimeIndex)
            or not curve.index.is_monotonic_increasing
        ):
            raise InputError(
                "curve must be a Series of prices by delivery date, as curves.on(date) gives."
            )
        if not factors or not all(isinstance(factor, Factor) for factor in factors):
            raise InputError("factors must be a list of what cbi_factor and hawkes_factor give.")
        self._prices, self._days = curve, as_days(curve.index)
        base = numbers(pd.Series(season, curve.index), "season")
        level = numbers(curve.to_numpy() - base, "curve less season", positive=True)
        weights = numbers(
            np.ones(len(factors)) if shares is None else shares, "shares", positive=True
        )
        if len(weights) != len(factors):
            raise InputError(
                f"There are {len(weights)} shares for {count(len(factors), 'factor')}."
            )
        self._curve = FactorCurve(base, tuple(factors), np.outer(weights / weights.sum(), level))

    @property
    def params(self) -> pd.DataFrame:
        """A row for each factor."""
        rows = [vars(factor) | vars(factor.arrivals) for factor in self._curve.factors]
        return pd.DataFrame(rows).drop(columns=["arrivals", "floor"]).rename_axis("factor")

    def price(self, period: Period) -> float:
        """Today's price of a future: the curve's mean over a fixed period, such as "Q1-26"."""
        return float(self._prices.iloc[slice(*self._range(period))].mean())

    def futures(
        self, periods: Sequence[Period], steps: int, paths: int = 1000, seed: int = 0
    ) -> pd.DataFrame:
        """Simulated futures prices: a column for each period, and a row for each step and path."""
        periods = [periods] if isinstance(periods, str) else periods
        steps = number_rule(1, 10_000, whole=True).check("steps", steps)
        paths = number_rule(1, _MOST_NUMBERS // (steps * max(len(periods), 1)), whole=True).check(
            "paths", paths
        )
        prices = simulate(
            self._curve, [self._range(period) for period in periods], steps, paths, seed
        ).prices
        index = pd.MultiIndex.from_product([range(steps + 1), range(paths)], names=["step", "path"])
        return pd.DataFrame(
            prices.swapaxes(1, 2).reshape(len(index), -1),
            index,
            [parse_product(p).name for p in periods],
        )

    def expected_price(self, period: Period, steps: float) -> float:
        """The mean of the future's price so many trade dates on, in closed form."""
        days, curve = slice(*self._range(period)), self._curve
        levels = zip(curve.factors, curve.levels[:, days].mean(axis=1), strict=True)
        return float(
            curve.base[days].mean()
            + sum(transforms.expected_level(*pair, steps) for pair in levels)
        )

    def risk_premium(self, period: Period, steps: float) -> float:
        """F - E F(steps), where this model is the one under P."""
        return self.price(period) - self.expected_price(period, steps)

    def transform(self, day: str, steps: float, u: float, theta: float = 0.0) -> float:
        """E exp(-u f(steps, day) - θ ∫f dt) for one delivery day, from the Riccati equations.

        For a Hawkes factor it fails near X = 0, where the simulator shrinks jumps to keep prices
        positive.
        """
        at, curve = self._range((day, day))[0], self._curve
        value = math.exp(-(u + theta * steps) * curve.base[at])
        for factor, level in zip(curve.factors, curve.levels[:, at], strict=True):
            solve = (
                transforms.cbi_transform
                if isinstance(factor.arrivals, CBIProcess)
                else transforms.hawkes_transform
            )
            value *= solve(factor, level, steps, u, theta=theta)
        return value

    def under_q(self, eta: ForEach, xi: ForEach) -> Self:
        """The same model after the change of measure with the prices η of diffusion risk and ξ of
        jump risk.
        """
        return self._with(
            list(
                map(
                    measure.under_q,
                    self._curve.factors,
                    self._each(eta, "eta"),
                    self._each(xi, "xi"),
                )
            )
        )

    def arbitrage_free(self, eta: ForEach, xi: ForEach) -> Self:
        """The model with the drift under P that these prices of risk demand, so that `under_q`
        leaves none.
        """
        prices = (self._each(eta, "eta"), self._each(xi, "xi"))
        return self._with(list(map(measure.arbitrage_free, self._curve.factors, *prices)))

    def plot(self, steps: int = 20, seed: int = 0) -> PlotlyFigure:
        """Today's curve, and a few simulated ones so many trade dates on."""
        every_week = [(at, at + 1) for at in range(0, len(self._days), 7)]
        later = simulate(
            self._curve, every_week, number_rule(1, 1000, whole=True).check("steps", steps), 6, seed
        ).prices[-1]
        return self._plot(self._prices, pd.DataFrame(later, self._prices.index[::7]), steps)

    def _each(self, values: ForEach, name: str) -> list[float]:
        found = numbers(np.atleast_1d(values), name)
        if len(found) not in (1, len(self._curve.factors)):
            raise InputError(
                f"{name} must be one number, or one for each of the {len(self._curve.factors)} "
                "factors."
            )
        return np.broadcast_to(found, len(self._curve.factors)).tolist()

    def _with(self, factors: list[Factor]) -> Self:
        other = copy.copy(self)
        other._curve = replace(self._curve, factors=factors)  # noqa: SLF001 - a copy of this object
        return other

    def _range(self, period: Period) -> tuple[int, int]:
        product = parse_product(period)
        if product.fixed is None:
            raise InputError(
                "A curve does not know its trade date, so give a fixed period in place of "
                f"{product.name}."
            )
        first, stop = np.searchsorted(self._days, product.fixed).tolist()
        weekdays = np.busday_count(*as_dates(product.fixed))  # a peak curve has no others
        if first == stop or np.is_busday(as_dates(self._days[first:stop])).sum() < weekdays:
            raise InputError(f"The curve covers {self._span}, and so not {product.name}.")
        return first, stop

    @property
    def _span(self) -> str:
        return f"{date_text(self._days[0])} to {date_text(self._days[-1])}"

    def summary_headline(self) -> str:
        return f"{count(len(self._curve.factors), 'factor')} on delivery from {self._span}"

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"params": self.params}
