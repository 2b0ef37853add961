"""The hedge of least variance, and the risk that it leaves."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from powerfwd._core.days import Floats, Ints
from powerfwd._core.display import SIMULATED, PlotlyFigure, Result, records
from powerfwd._core.text import listed
from powerfwd.market.units import money_text
from powerfwd.risk.book import Book, Trade
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.forecasting import DeskHistory, Setup, run_forecast
from powerfwd.risk.holding import TOTAL
from powerfwd.risk.opening import Opening

MEASURES = ["var_95", "es_95", "var_99", "es_99"]
# an eigenvalue of the contracts' correlations below which their sizes are poorly determined
_ALIKE = 1e-3


@dataclass(frozen=True, eq=False)
class HedgeSizes:
    megawatts: Floats
    variance_left: float
    alike: bool  # whether the contracts move almost as one


def least_variance(opening: Opening, history: DeskHistory, legs: Ints) -> HedgeSizes:
    """How many MW to add to some legs.

    It is judged on the mean of H and B: H alone would chase the last few days.
    """
    model, state = history.fitted()
    basis, tomorrow = opening.basis.legs, opening.day + 1
    today = state.of_legs(basis)
    design = model.loadings(
        opening.market[basis], opening.start[basis] - tomorrow, opening.end[basis] - tomorrow
    )
    # What 1 MW of each leg gains from each factor, and from each leg's own move
    gains = (
        (opening.hours * opening.money_per_mwh)[:, None]
        * opening.made_of
        @ np.c_[design, np.eye(len(basis))]
    )
    covariance, held = gains @ (today.covariance + today.usual) @ gains.T / 2, opening.megawatts
    spread = np.sqrt(np.maximum(np.diag(covariance)[legs], 1e-12))
    correlations = covariance[np.ix_(legs, legs)] / np.outer(spread, spread)
    sizes = (
        -np.linalg.pinv(correlations, 1e-9, hermitian=True)
        @ (covariance[legs] @ held / spread)
        / spread
    )
    hedged, before = held + np.bincount(legs, sizes, len(held)), held @ covariance @ held
    is_flat = before <= 1e-12 * np.abs(held) @ np.abs(covariance) @ np.abs(held)
    left = 1.0 if is_flat else max(float(hedged @ covariance @ hedged / before), 0)
    return HedgeSizes(
        sizes.round(9) + 0.0, left, bool(np.linalg.eigvalsh(correlations)[0] < _ALIKE)
    )


def run_hedge(setup: Setup, legs: Ints) -> tuple[HedgeSizes, Forecast]:
    """With the forecast of the hedged position."""
    assert isinstance(setup.history, DeskHistory)
    solution, held = least_variance(setup.opening, setup.history, legs), setup.opening.megawatts
    hedged = setup.opening.holding(held + np.bincount(legs, solution.megawatts, len(held)))
    return solution, run_forecast(replace(setup, opening=hedged))


@dataclass(frozen=True, eq=False, repr=False)
class Hedge(Result):
    """The MW that leave a position the least variance. It comes from `Forecast.hedge`.

    Attributes
    ----------
    mw : What to add of each contract, negative where it is to be sold.
    variance_left : The share of a day's variance that the hedged position keeps.
    risk : Value at risk and expected shortfall over the forecast's horizon, "before" and "after"
        the hedge.
    forecast : The whole forecast of the hedged position.
    positions : The hedged position, which `forecast` and `backtest` take.
    warnings : What should make a reader doubt the hedge.

    Examples
    --------
    >>> risk = powerfwd.forecast(powerfwd.demo_quotes(), {"Y+1": 10}, end="2005-06-30")
    >>> risk.hedge("Y+1").mw.round(6).to_dict()  # the best hedge of a contract is itself
    {'Y+1': -10.0}
    """

    mw: pd.Series
    variance_left: float
    risk: pd.DataFrame
    forecast: Forecast
    positions: Book
    warnings: list[str]
    trades: tuple[Trade, ...]
    _contracts: tuple[str, ...]

    @property
    def helps(self) -> bool:
        """Whether it takes away enough variance to be worth trading."""
        return self.variance_left < 0.995

    @property
    def advice(self) -> str:
        """The hedge and what it achieves, in words."""
        deals = [
            f"{'buy' if size > 0 else 'sell'} {abs(size):,.{2 if abs(size) >= 0.1 else 4}f} MW of "
            f"{contract}"
            for size, contract in zip(self.mw, self._contracts, strict=True)
            if abs(size) >= 5e-5
        ]
        if not (deals and self.helps):
            return "These contracts cannot lower the position's risk any further."
        before, after = self.risk.var_99
        return (
            f"{listed(deals)[0].upper()}{listed(deals)[1:]}. That leaves {self.variance_left:.0%} "
            f"of the daily variance, and takes the 99% value at risk from {before:z,.0f} to "
            f"{money_text(after, self.forecast.currency)}."
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `powerfwd forecast --hedge-with ... --json` prints it under "hedge"."""
        figures = {
            "mw": self.mw.to_dict(),
            "variance_left": self.variance_left,
            "risk": records(self.risk),
        }
        return figures | {"warnings": self.warnings}

    def summary(self) -> str:
        """The hedge, and the risk before and after it, as text."""
        return self._as_text()

    def plot(self) -> PlotlyFigure:
        """The fan of the hedged position's profit and loss."""
        return self.forecast.plot()

    def summary_headline(self) -> str:
        return f"The best hedge leaves {self.variance_left:.0%} of the position's variance"

    def summary_sentences(self) -> list[str]:
        return [self.advice]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"mw": self.mw.to_frame(), "risk": self.risk}

    def summary_notes(self) -> list[str]:
        return [SIMULATED, *self.warnings] if self.forecast.simulated else self.warnings


def before_and_after(before: Forecast, after: Forecast) -> pd.DataFrame:
    rows = [forecast.risk.loc[TOTAL, MEASURES] for forecast in (before, after)]
    return pd.DataFrame(rows, pd.Index(["before", "after"], name="position"), dtype=float)
