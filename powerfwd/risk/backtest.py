"""The record of the risk models on a history, as users hold it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc

from powerfwd._core.days import Floats, date_text
from powerfwd._core.display import SIMULATED, PlotlyFigure, Result, records
from powerfwd._core.options import choice_rule
from powerfwd._core.spacing import Spacing
from powerfwd._core.text import count, listed
from powerfwd.market.units import UNKNOWN_MONEY
from powerfwd.risk.coverage import christoffersen, kupiec, loss_difference, pinball
from powerfwd.risk.holding import TOTAL
from powerfwd.risk.quantiles import LEVELS, PROBABILITIES

ALL = "all"
MODEL_LABELS = {"desk": "Desk model", "ewma": "EWMA", "fhs": "Filtered history"}
_BASELINES = {"ewma": "EWMA", "fhs": "filtered history"}
_LEGEND = (
    'In the table, "total" is the position, "all" pools the single contracts, and "fhs" is '
    "filtered history. "
    "The columns q01 to q99 give the % of cases past each level. A difference_p under 0.05 says "
    "that a baseline's "
    "error score really differs from the desk model's."
)
_FEW_CASES = 250
_DUE = 0.02  # of cases, past one 99% level or the other
_SIGNIFICANT = 0.05


class Backtest(Result):
    """Forecasts that were made with no look-ahead, and how they fared. It comes from `backtest`.

    Attributes
    ----------
    verdict, warning : How the model did in words, and why not to trust it if it did poorly.
    scores : The error and the breaches of each method and contract.
    forecasts : Every past forecast, with what followed.

    Examples
    --------
    >>> record = powerfwd.backtest(powerfwd.demo_quotes(), "Y+1", end="2004-12-31")
    >>> list(record.scores.xs("Y+1", level="product").index)
    ['desk', 'ewma', 'fhs']
    """

    def __init__(
        self,
        forecasts: pd.DataFrame,
        horizon: int,
        unit: str,
        simulated: bool,
        currency: str = UNKNOWN_MONEY,
        notes: Sequence[str] = (),
        spacing: Spacing | None = None,
    ) -> None:
        self._forecasts, self._horizon, self._unit, self.simulated = (
            forecasts,
            horizon,
            unit,
            simulated,
        )
        self._currency, self.remarks = currency, list(notes)
        self.span = (spacing or Spacing()).span(horizon)

    @property
    def forecasts(self) -> pd.DataFrame:
        """A row for each date, product and model: quantiles of that contract's change in price, and
        the change.

        The product "total" is the position. Its figures are in money, and its `price` is its gross
        value.
        """
        return self._forecasts

    @property
    def horizon(self) -> int:
        """In trade dates."""
        return self._horizon

    @property
    def currency(self) -> str:
        """What the position's figures are in."""
        return self._currency

    @property
    def notes(self) -> list[str]:
        """What limits the record."""
        return [SIMULATED, *self.remarks] if self.simulated else list(self.remarks)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """By model and product: the pinball loss in % of the price, the % of cases past each
        quantile, and three tests.

        Two tests are of breaches of either 99% level, and `difference_p` is of a baseline's loss
        against the desk model's. "all" pools the products, or is the position where no product is
        scored. Products move together, so their pool has no test of breaches.
        """
        rows = {
            (model, product): _score(cases, model, tested=product != ALL)
            for model in MODEL_LABELS
            for product, cases in self._cases.items()
        }
        columns = ["cases", "loss", *LEVELS, "kupiec_p", "christoffersen_p", "difference_p"]
        index = pd.MultiIndex.from_tuples(list(rows), names=["model", "product"])
        table = pd.DataFrame(list(rows.values()), index, columns)
        baseline = [table.loss["ewma", product] or np.nan for _, product in index]
        table.insert(2, "loss_over_ewma", table.loss / baseline)
        return table

    @cached_property
    def _cases(self) -> dict[str, pd.DataFrame]:
        """The forecasts that have an outcome, and that every model made."""
        cases = self._forecasts.dropna(subset="change")
        cases = cases[
            cases.groupby(["trade_date", "product"]).model.transform("size") == len(MODEL_LABELS)
        ]
        products = cases[cases["product"] != TOTAL]
        pool = {ALL: products if len(products) else cases} if len(cases) else {}
        return pool | dict(iter(cases.groupby("product", sort=False)))

    @property
    def subject(self) -> str:
        """The product in `scores` that the verdict is about: "total" for a position, and otherwise
        "all".
        """
        return TOTAL if (self._forecasts["product"] == TOTAL).any() else ALL

    @property
    def warning(self) -> str | None:
        """Why the desk model's risk should not be trusted here, if its record is poor."""
        if not (record := self._breaches()):
            return None
        passed, cases, dates = record
        share = passed / cases
        # Products are passed on the same days, so a pool of them holds no more evidence than its
        # dates do.
        too_many, too_few = (
            bdtrc(round(share * dates) - 1, dates, _DUE),
            bdtr(round(share * dates), dates, _DUE),
        )
        ahead = f"Over {self.span},"
        passes = f"{share:.1%} of past moves passed its 99% levels, and 2% should."
        if share > 1.5 * _DUE and too_many < _SIGNIFICANT:
            return f"{ahead} the model has understated this risk: {passes}"
        if (
            share < _DUE / 4
            and too_few < _SIGNIFICANT / 5
            and self.scores.loss["ewma", self.subject] > 0
        ):
            return f"{ahead} the model has overstated this risk: {passes}"
        if better := self._baselines_that(-1):
            return (
                f"{ahead} a simpler method ({better[0]}) has measured this risk better than the "
                "model."
            )
        return None

    @property
    def breaches(self) -> str | None:
        """How often the desk model's 99% levels were passed, in words."""
        if not (record := self._breaches()):
            return None
        passed, cases, _ = record
        return f"{passed / cases:.1%} of {count(cases, 'past move')} over {self.span}"

    @property
    def verdict(self) -> str:
        """How the desk model did against the two baselines, in words.

        A difference that may be chance is a tie.
        """
        if not (record := self._breaches()):
            return "No forecast has an outcome to be scored against yet."
        if not self.scores.loss["ewma", self.subject]:
            return "The value never changed, so there is no risk to score."
        desk, better, worse = (
            self.scores.loc["desk", self.subject],
            self._baselines_that(-1),
            self._baselines_that(1),
        )
        tied = [label for label in _BASELINES.values() if label not in (*better, *worse)]
        if better:
            text = f"{listed(better)} did better than the desk model on these quotes."
        elif not tied:
            text = "The desk model beat both baselines, EWMA and filtered history."
        else:
            beaten = f"beat {listed(worse)}, and " if worse else ""
            text = (
                f"The desk model {beaten}tied with {listed(tied)}: that difference could be chance."
            )
        text = (
            f"{text[0].upper()}{text[1:]} The desk model's error score was "
            f"{desk.loss_over_ewma:.2f} times EWMA's. In {count(record[1], 'case')}, "
            f"{desk.q01:.1f}% fell below its lower 99% level and {desk.q99:.1f}% rose above its "
            "upper one, where 1% each is right."
        )
        return f"{text} So few cases prove little." if desk.cases < _FEW_CASES else text

    def _breaches(self) -> tuple[int, int, int] | None:
        """The desk model's cases past a 99% level, all its cases, and their dates."""
        if (cases := self._cases.get(self.subject)) is None:
            return None
        desk = cases[cases.model == "desk"]
        return (
            int(((desk.change < desk.q01) | (desk.change > desk.q99)).sum()),
            len(desk),
            desk.trade_date.nunique(),
        )

    def _baselines_that(self, sign: int) -> list[str]:
        """Those whose loss is significantly above the desk model's, or with a sign of -1
        below it.
        """
        scores = self.scores.xs(self.subject, level="product")
        differ = (np.sign(scores.loss - scores.loss["desk"]) == sign) & (
            scores.difference_p < _SIGNIFICANT
        )
        return [label for name, label in _BASELINES.items() if differ[name]]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `powerfwd backtest --json` prints it."""
        said = {name: getattr(self, name) for name in ("verdict", "warning", "currency", "notes")}
        return {
            "horizon": self.horizon,
            "simulated": self.simulated,
            **said,
            "scores": records(self.scores),
        }

    def summary(self) -> str:
        """The verdict and the scores, as text."""
        return self._as_text()

    def plot(self, product: str | None = None) -> PlotlyFigure:
        """One product's changes against the desk model's 99% levels.

        By default it is the position, or the first.
        """
        return self._plot(choice_rule(self.products).check("product", product or self.products[0]))

    @property
    def products(self) -> list[str]:
        """Those that have forecasts, the position first."""
        return sorted(
            self._forecasts["product"].unique().tolist(), key=lambda product: product != TOTAL
        )

    def relative_moves(self, product: str) -> pd.DataFrame:
        """The desk model's levels and the outcomes, as shares of the price or of the position's
        gross value.
        """
        rows = self._forecasts[
            (self._forecasts["product"] == product) & (self._forecasts.model == "desk")
        ]
        moves = rows[[*LEVELS, "change"]].div(rows.price, axis=0)
        moves = moves.set_axis(pd.DatetimeIndex(rows.trade_date))
        return moves.assign(breach=(moves.change < moves.q01) | (moves.change > moves.q99))

    def summary_headline(self) -> str:
        dates = (
            self.relative_moves(self.products[0]).index
            if self.subject == TOTAL
            else self._forecasts.trade_date.array
        )
        return f"{self.span} ahead, from {date_text(dates[0])} to {date_text(dates[-1])}"

    def summary_sentences(self) -> list[str]:
        return [*filter(None, [self.warning]), self.verdict]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"scores": self.scores}

    def summary_notes(self) -> list[str]:
        return [*self.notes, _LEGEND]


def _losses(cases: pd.DataFrame) -> Floats:
    return (
        pinball(cases.change.to_numpy(), cases[list(LEVELS)].to_numpy(), PROBABILITIES)
        / cases.price.to_numpy()
    )


def _score(cases: pd.DataFrame, model: str, tested: bool) -> list[float]:
    own, desk = (cases[cases.model == name] for name in (model, "desk"))
    change, quantiles = own.change.to_numpy()[:, None], own[list(LEVELS)].to_numpy()
    passed = np.where(PROBABILITIES < 0.5, change < quantiles, change > quantiles)
    breaches = passed[:, 0] | passed[:, -1]
    tests = [kupiec(breaches, _DUE), christoffersen(breaches)] if tested else [np.nan, np.nan]
    difference = np.nan if model == "desk" else loss_difference(_losses(own) - _losses(desk))
    return [
        len(own),
        100 * float(_losses(own).mean()),
        *(100 * passed.mean(axis=0)),
        *tests,
        difference,
    ]
