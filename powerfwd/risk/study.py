"""One position on one date, and everything that can be asked about it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from powerfwd._core.days import Ints, date_text, to_date, to_day
from powerfwd._core.options import DATE
from powerfwd._core.text import listed
from powerfwd.errors import InputError
from powerfwd.market.products import Period
from powerfwd.market.quotes import Quotes
from powerfwd.risk.book import Book, Trade
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.forecasting import Setup, prepare, run_forecast
from powerfwd.risk.hedge import Hedge, HedgeSizes, before_and_after, run_hedge
from powerfwd.risk.options import CONTRACTS, ForecastOptions
from powerfwd.risk.position import Position, open_position
from powerfwd.risk.replays import Replays, one_day, worst_episodes
from powerfwd.settings import Settings


class Study:
    """The slow steps, `run_forecast` and `run_hedge`, take plain data, so that a page can do them
    in a job.
    """

    def __init__(self, quotes: Quotes, settings: Settings, options: ForecastOptions) -> None:
        self.quotes, self.settings, self.options = quotes, settings, options

    def but(self, **changes: object) -> "Study":
        return Study(self.quotes, self.settings, replace(self.options, **changes))  # type: ignore[arg-type]

    @cached_property
    def position(self) -> Position:
        options = self.options
        return open_position(
            self.quotes, self.settings, options.positions, options.as_of, options.leave_out
        )

    @cached_property
    def setup(self) -> Setup:
        return prepare(self.position, self.options, self.settings)

    def forecast(self) -> Forecast:
        return self.owning(run_forecast(self.setup))

    def owning(self, forecast: Forecast) -> Forecast:
        return replace(forecast, _study=self)

    @cached_property
    def replays(self) -> Replays:
        return worst_episodes(
            self.position.markets,
            self.position.opening,
            self.options.horizon,
            self.position.spacing,
        )

    def replay(self, date: str | dt.date) -> pd.DataFrame:
        return one_day(
            self.position.markets, self.position.opening, to_day(DATE.check("date", date))
        )

    def hedge(self, contracts: Sequence[Period] | str, before: Forecast) -> Hedge:
        problem = self.hedging(CONTRACTS.check("hedge_with", contracts))
        return problem.answer(before, *run_hedge(*problem.arguments))

    def hedging(self, contracts: tuple[Trade, ...]) -> "Hedging":
        """The same position on the same date, with 0 MW of each contract that may hedge it."""
        if self.options.model != "desk":
            raise InputError(
                "The paper's models move every contract together, so a hedge needs the desk model."
            )
        position = self.position
        # A contract that names no market is in the position's, if that is in just one.
        market = position.trades[0].market if len(position.markets) == 1 else ""
        offered = tuple(
            replace(trade, megawatts=0.0, market=trade.market or market) for trade in contracts
        )
        book = self.options.positions or Book(tuple(position.trades))
        return Hedging(
            self.but(positions=book.plus(offered), as_of=to_date(position.day)),
            book,
            offered,
            position.day,
        )


@dataclass(frozen=True, eq=False)
class Hedging:
    study: Study
    book: Book
    contracts: tuple[Trade, ...]
    day: int

    @cached_property
    def _legs(self) -> Ints:
        position = self.study.position
        places = {
            (leg.market, leg.product): index for index, leg in enumerate(position.opening.legs)
        }
        rows = range(len(position.trades) - len(self.contracts), len(position.trades))
        return np.array([places[leg.market, leg.product] for leg in map(position.leg_of, rows)])

    @property
    def arguments(self) -> tuple[Setup, Ints]:
        """Those of `run_hedge`."""
        return self.study.setup, self._legs

    def answer(self, before: Forecast, solution: HedgeSizes, after: Forecast) -> Hedge:
        opening, sizes = self.study.position.opening, solution.megawatts.tolist()
        trades = tuple(
            replace(trade, megawatts=size)
            for trade, size in zip(self.contracts, sizes, strict=True)
        )
        hedged, warnings = self.book.plus(trades), []
        if unquoted := [opening.contracts[leg] for leg in self._legs if not opening.quoted[leg]]:
            warnings.append(
                f"There is no quote for {listed(unquoted)}, so the hedge may work less well than "
                "it seems."
            )
        if solution.alike:
            warnings.append(
                "These contracts move almost as one, so their sizes are uncertain. Hedge with "
                "fewer."
            )
        if opening.day != self.day:
            warnings.append(
                f"The hedge is as of {date_text(opening.day)}, the last date that its markets "
                "share."
            )
        return Hedge(
            pd.Series(
                sizes, pd.Index([trade.name for trade in trades], name="contract"), name="mw"
            ),
            solution.variance_left,
            before_and_after(before, after),
            self.study.but(positions=hedged).owning(after),
            hedged,
            warnings,
            trades,
            tuple(opening.contracts[leg] for leg in self._legs),
        )
