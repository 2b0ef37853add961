"""The forecast of a position, as users hold it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from powerfwd._core.days import date_text
from powerfwd._core.display import SIMULATED, PlotlyFigure, Result, records
from powerfwd._core.options import choice_rule
from powerfwd.market.products import Period
from powerfwd.market.units import money_text
from powerfwd.risk.holding import TOTAL

if TYPE_CHECKING:
    from powerfwd.risk.hedge import Hedge
    from powerfwd.risk.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """Simulated prices and the risk of a position. It comes from `forecast`.

    Attributes
    ----------
    model : The model's name.
    unit : That of the prices of the leg with the most money in it.
    currency : What profit and loss is in.
    quantiles : Each leg's price, by leg and date.
    pnl : The quantiles of the position's profit and loss, by date.
    risk : By leg and in "total": the size, today's price, and value at risk and expected shortfall
        at 95% and 99%, as positive losses. A leg's figures are its own; its `share` is of the
        total's shortfall at 95%. Its `volume` is its energy in what its price is for, such as
        therms, and its `value` is that volume at today's price.
    outcomes : A row for each path: every leg's last price, and the position's profit and loss.
    options : European options on the leg with the most money in it. They are under Q.
    expiry : When those options expire: at the horizon, or on the last trade date before delivery if
        that is sooner.
    params : The model's parameters.
    warnings : What should make a reader doubt these figures.

    Examples
    --------
    >>> risk = powerfwd.forecast(powerfwd.demo_quotes(), {"Y+1": 10}, end="2005-06-30")
    >>> int(risk.risk.mwh["total"])  # 10 MW in each of the 8,760 hours of 2006
    87600
    """

    model: str
    unit: str
    currency: str
    quantiles: pd.DataFrame
    pnl: pd.DataFrame
    risk: pd.DataFrame
    outcomes: pd.DataFrame
    options: pd.DataFrame
    expiry: pd.Timestamp | None
    params: pd.Series
    warnings: list[str]
    span: str  # the horizon in words
    model_label: str
    main_leg: str
    sample_paths: pd.DataFrame  # a few paths of the main leg
    remarks: tuple[str, ...]
    simulated: bool
    _study: "Study | None" = (
        None  # it holds the quotes, so it is added after the paths come back from their process
    )

    @property
    def dates(self) -> pd.DatetimeIndex:
        """From the trade date that it starts on to the horizon."""
        return pd.DatetimeIndex(self.pnl.index)

    @property
    def notes(self) -> list[str]:
        """The warnings, and then what the model assumes."""
        return [*([SIMULATED] if self.simulated else []), *self.warnings, *self.remarks]

    @property
    def study(self) -> "Study":
        """The position and its markets, from which hedges and replays are worked out."""
        assert self._study is not None
        return self._study

    @property
    def volumes(self) -> pd.DataFrame:
        """The net volume of each market and delivery month, in MWh and as the mean MW over the
        month.
        """
        return self.study.position.volumes

    @property
    def trades(self) -> pd.DataFrame:
        """Each trade with its row in the book, today's price and, if it has a trade price, its
        mark-to-market.
        """
        return self.study.position.marks

    @property
    def mark_to_market(self) -> float | None:
        """What the trades that have a trade price have gained since they were made.

        It is not discounted.
        """
        return self.study.position.mark_to_market

    @property
    def replays(self) -> pd.DataFrame:
        """The past episodes of the horizon's length that would cost today's position most, the
        worst first.

        Beside `pnl` stand the relative moves of the three largest legs. A `spike` rests on one
        date's prices. Unless an episode is `quoted`, some of its moves are estimated.
        """
        return self.study.replays.worst

    def replay(self, date: str | dt.date) -> pd.DataFrame:
        """What one past trade date's moves, such as a jump's, would do to each of today's legs and
        to the "total".
        """
        return self.study.replay(date)

    def hedge(self, contracts: Sequence[Period] | str) -> "Hedge":
        """The MW of these contracts, such as ["Q+1@DE"], that leave the least variance, and the
        risk that is left.
        """
        return self.study.hedge(contracts, self)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `powerfwd forecast --json` prints it."""
        plain = {
            name: getattr(self, name) for name in ("model", "unit", "currency", "mark_to_market")
        }
        tables = {
            name: records(getattr(self, name))
            for name in ("risk", "pnl", "quantiles", "options", "replays")
        }
        more = {
            "volumes": records(self.volumes.set_index("market")),
            "expiry": self.expiry and f"{self.expiry:%F}",
        }
        said = {
            "replays_note": self.study.replays.note,
            "warnings": self.warnings,
            "notes": self.notes,
        }
        return plain | {"params": self.params.to_dict()} | tables | more | said

    def summary(self) -> str:
        """The risk, the last quantiles and the worst past episodes, as text."""
        return self._as_text()

    def plot(self, leg: str | None = None) -> PlotlyFigure:
        """The fan of the position's profit and loss, or of one leg's price."""
        return self._plot(leg and choice_rule(list(self.risk.index[:-1])).check("leg", leg))

    def summary_headline(self) -> str:
        loss, dates = money_text(self.risk.var_99[TOTAL], self.currency), self.dates
        return f"99% value at risk of {loss} over {self.span} from {date_text(dates[0])}"

    def summary_meaning(self) -> str:
        """What the headline's figure says about the position."""
        if self.study.position.opening.is_flat:
            return "The trades cancel, so no price move changes their value."
        if self.risk.var_99[TOTAL] <= 0:
            return "There is no loss in 99% of the simulations."
        return "There is a 1% chance of a larger loss."

    def summary_sentences(self) -> list[str]:
        said = [f"{self.model_label} simulated {len(self.outcomes):,} price paths."]
        return [*said, *filter(None, [self.study.position.marked])]

    def _tables(self) -> dict[str, pd.DataFrame]:
        last = f'quantiles.xs("{self.dates[-1]:%Y-%m-%d}", level="date")'
        risk = self.risk.drop(columns=["market", "unit", "volume"])
        tables = {"risk": risk, last: self.quantiles.xs(self.dates[-1], level="date")}
        if len(self.replays):
            tables["replays"] = self.replays
        if any(trade.row for trade in self.study.position.trades):
            tables["volumes"] = self.volumes.set_index(["market", "month"])
        return tables

    def summary_notes(self) -> list[str]:
        return [*self.notes, self.study.replays.note]
