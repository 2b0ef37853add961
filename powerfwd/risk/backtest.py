"""The record of the risk models on a history, as users hold it."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from powerfwd.days import date_text
from powerfwd.display import SIMULATED, PlotlyFigure, Result, records
from powerfwd.options import choice_rule
from powerfwd.risk.coverage import christoffersen, kupiec, pinball
from powerfwd.risk.walk import LEVELS, MODEL_LABELS
from powerfwd.text import count, listed

ALL = "all"
_FEW_CASES = 250


class Backtest(Result):
    """Forecasts that were made with no look-ahead, and how they fared. It comes from `backtest`."""

    def __init__(self, forecasts: pd.DataFrame, horizon: int, unit: str, simulated: bool) -> None:
        self._forecasts, self._horizon, self._unit, self._simulated = forecasts, horizon, unit, simulated

    @property
    def forecasts(self) -> pd.DataFrame:
        """A row for each date, product and model: quantiles of that contract's change in price, and the change."""
        return self._forecasts

    @property
    def horizon(self) -> int:
        """In trade dates."""
        return self._horizon

    @cached_property
    def scores(self) -> pd.DataFrame:
        """By model and product: the pinball loss in % of the price, the % of cases past each quantile, and two tests.

        The tests are of breaches of either 99% level. Products move together, so their pool has none.
        """
        cases = self._forecasts.dropna(subset="change")
        cases = cases[cases.groupby(["trade_date", "product"]).model.transform("size") == len(MODEL_LABELS)]
        groups = [(ALL, cases), *cases.groupby("product", sort=False)] if len(cases) else []
        rows = {
            (model, product): _score(group[group.model == model], tested=product != ALL)
            for model in MODEL_LABELS
            for product, group in groups
        }
        columns = ["cases", "loss", *LEVELS, "kupiec_p", "christoffersen_p"]
        index = pd.MultiIndex.from_tuples(list(rows), names=["model", "product"])
        table = pd.DataFrame(list(rows.values()), index, columns)
        baseline = [table.loss["ewma", product] or np.nan for _, product in index]
        table.insert(2, "loss_over_ewma", table.loss / baseline)
        return table

    @property
    def verdict(self) -> str:
        """Whether the desk model beat both baselines, in words."""
        if self.scores.empty or not self.scores.loss["ewma", ALL]:
            return "No forecast has an outcome to be scored against yet."
        pooled = self.scores.xs(ALL, level="product")
        desk, better = (
            pooled.loc["desk"],
            [MODEL_LABELS[name] for name in pooled.index[pooled.loss < pooled.loss["desk"]]],
        )
        text = "The desk model beat both baselines"
        if better:
            text = f"{listed(better)} did better than the desk model on these quotes"
        text += (
            f". Its loss was {desk.loss_over_ewma:.2f} times EWMA's, and its 99% levels were passed on "
            f"{desk.q01:.1f}% of "
            f"{desk.cases:,.0f} cases downward and {desk.q99:.1f}% upward."
        )
        return f"{text} So few cases prove little." if desk.cases < _FEW_CASES else text

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `powerfwd backtest --json` prints it."""
        return {
            "horizon": self.horizon,
            "simulated": self._simulated,
            "verdict": self.verdict,
            "scores": records(self.scores),
        }

    def summary(self) -> str:
        """The verdict and the scores, as text."""
        return self._as_text()

    def plot(self, product: str | None = None) -> PlotlyFigure:
        """One product's changes against the desk model's 99% levels. By default it is the first."""
        products = self._forecasts["product"].unique().tolist()
        return self._plot(choice_rule(products).check("product", product or products[0]))

    def _record(self, product: str) -> pd.DataFrame:
        """The desk model's levels and the outcomes, as shares of the price."""
        rows = self._forecasts[(self._forecasts["product"] == product) & (self._forecasts.model == "desk")]
        shares = rows[[*LEVELS, "change"]].div(rows.price, axis=0).set_axis(pd.DatetimeIndex(rows.trade_date))
        return shares.assign(breach=(shares.change < shares.q01) | (shares.change > shares.q99))

    def _headline(self) -> str:
        dates = self._forecasts.trade_date
        return (
            f"{count(self.horizon, 'trade date')} ahead, from {date_text(dates.iloc[0])} to {date_text(dates.iloc[-1])}"
        )

    def _sentences(self) -> list[str]:
        return [self.verdict]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"scores": self.scores}

    def _notes(self) -> list[str]:
        return [SIMULATED] if self._simulated else []


def _score(cases: pd.DataFrame, tested: bool) -> list[float]:
    change, quantiles, levels = cases.change.to_numpy(), cases[list(LEVELS)].to_numpy(), np.array(list(LEVELS.values()))
    passed = np.where(levels < 0.5, change[:, None] < quantiles, change[:, None] > quantiles)
    breaches = passed[:, 0] | passed[:, -1]
    tests = [kupiec(breaches, 2 * levels[0]), christoffersen(breaches)] if tested else [np.nan, np.nan]
    loss = float(np.mean(pinball(change, quantiles, levels) / cases.price.to_numpy()))
    return [len(cases), 100 * loss, *(100 * passed.mean(axis=0)), *tests]
