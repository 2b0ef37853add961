"""Everything that a page may show, worked out only when a panel asks for it."""

import datetime as dt
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from powerfwd._core.days import date_text
from powerfwd._core.options import DATE
from powerfwd._core.progress import Progress
from powerfwd.analysis import estimate, run_bootstrap
from powerfwd.curves.bands import match
from powerfwd.errors import InputError
from powerfwd.export.record import Origin
from powerfwd.intensity.chances.walk import walk_forward
from powerfwd.market.quotes import Quotes
from powerfwd.results.analysis import Analysis
from powerfwd.results.chances import Chances
from powerfwd.results.curves import Curves
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.study import Study
from powerfwd.settings import Settings, Stage
from powerfwd.web import scenario_query
from powerfwd.web.jobs.dispatcher import JobError
from powerfwd.web.jobs.keys import job_key
from powerfwd.web.query import Query, once

T = TypeVar("T")
_LONG_WEEKEND = 3  # days
_LONG_WALK = 20_000  # steps, which take a few seconds
WAITING = ":waiting"  # among what a panel read: a job that has not finished


class View(Query):
    """A property raises `InputError` when these settings cannot give it."""

    @property
    @once
    def source(self) -> tuple[Quotes, Origin]:
        return self.services.library.open(self.data)

    @property
    def default_market(self) -> str:
        quotes = self.source[0]
        return quotes.only_market_of(self.asked(Stage.CURVES).load) or quotes.largest_market

    @property
    @once
    def market(self) -> str | None:
        """The name of a market that exists, where there is a choice."""
        quotes, asked, name = self.source[0], self.asked(Stage.MARKET).market, self.default_market
        try:
            name = quotes.select(asked or name).markets[0]
        except InputError:
            self.notice(
                f"This data set has no market {str(asked)[:60]!r}, so {name or 'its only one'} is "
                "shown."
            )
        return name if len(quotes.markets) > 1 else None

    def settings(self, stage: Stage = Stage.TESTS) -> Settings:
        return replace(self.asked(stage), market=self.market)

    @property
    def quotes(self) -> Quotes:
        return self.source[0].select(self.market)

    @property
    @once
    def curves_by_date(self) -> Curves:
        """For panels that read a few dates, and so need not wait for a tolerance to be worked out
        on all.
        """
        return Curves(self.source[0], self.settings(Stage.CURVES))

    @property
    @once
    def curves(self) -> Curves:
        return self.on_every_date(self.curves_by_date)

    def on_every_date(self, curves: Curves) -> Curves:
        """With a tolerance, the whole history is a job."""
        for bands in curves.arrays.surface.unmatched:
            if isinstance(found := self.work(match, bands.matching(), long=True), Progress):
                raise InputError(
                    f"Fitting every date's curve within the tolerance: {found.share:.0%} done…"
                )
            bands.take(found)
        return curves

    @property
    @once
    def as_of(self) -> dt.date | None:
        """The date that the user chose for today. `on` is another name for it."""
        return self.option("as-of", DATE) or self.option("on", DATE)

    @property
    @once
    def today(self) -> pd.Timestamp:
        today = self.curves_by_date.as_of(self.as_of)
        if self.as_of and self.as_of < today.date():
            self.notice(
                f"There is no curve by {date_text(self.as_of)}, so the first is shown: "
                f"{date_text(today)}."
            )
        elif self.as_of and (self.as_of - today.date()).days > _LONG_WEEKEND:
            self.notice(
                f"The last curve by {date_text(self.as_of)} is that of {date_text(today)}, so that "
                "is shown."
            )
        return today

    @property
    @once
    def maturity(self) -> int:
        return self.asked(Stage.MATURITY).maturity or self.curves_by_date.default_maturity

    def remember(self, compute: Callable[..., T], settings: Settings, *more: Hashable) -> T:
        """A result that later requests may want again."""
        quotes = self.source[0]
        key = (compute, quotes.fingerprint, quotes.terms_digest, settings, more)
        return self.services.recent.get(key, lambda: compute(quotes, settings, *more))

    @property
    @once
    def estimate(self) -> Analysis:
        """The analysis without its bootstrap."""
        self.on_every_date(self.curves_by_date)
        return self.remember(estimate, self.settings())

    @property
    @once
    def calibrated(self) -> Analysis:
        """The analysis, with its calibrated p-values once they are ready."""
        return self.calibrate(self.estimate)

    @property
    @once
    def chances(self) -> Chances:
        """A job, so that it never delays the charts."""
        today = self.as_of  # read first, so that its control is not dimmed while the job runs
        return self.chances_of(self.estimate).as_of(today)

    def chances_of(self, result: Analysis) -> Chances:
        if (
            walk := self.job(walk_forward, result.scaled_moves, long=len(result.steps) > _LONG_WALK)
        ) is None:
            raise InputError("Working out the chance of a large move…")
        return result.chances_from(walk)

    @property
    def study(self) -> Study:
        return scenario_query.study(self)

    @property
    def forecast(self) -> Forecast:
        return scenario_query.answered(self)[0]

    def has(self, name: str) -> bool:
        """Whether these settings can give the named property."""
        try:
            return getattr(self, name) is not None
        except InputError:
            return False

    def calibrate(self, result: Analysis, start: bool = True) -> Analysis:
        task = result.pending_bootstrap
        try:
            calibration = (
                self.job(run_bootstrap, task, start=start, long=is_long(result)) if task else None
            )
        except JobError:
            return result
        return result.with_calibration(calibration) if calibration else result

    @property
    def waiting(self) -> bool:
        """Whether the panel at hand has asked for a job that is not finished."""
        return WAITING in self.reads

    def job(
        self, function: Callable[..., Any], *arguments: Any, start: bool = True, long: bool = False
    ) -> Any:
        """The job's result, or `None` until it is ready."""
        found = self.work(function, *arguments, start=start, long=long)
        return None if isinstance(found, Progress) else found

    def work(
        self, function: Callable[..., Any], *arguments: Any, start: bool = True, long: bool = False
    ) -> Any:
        """The job's result, or its `Progress` until then."""
        key, jobs = job_key(function, arguments), self.services.jobs
        result = jobs.poll(function, *arguments, start=start and self.settled, long=long, key=key)
        # A panel that reads the same again is not sent again, so it also reads how far its job is.
        if not isinstance(result, Progress):
            self.reads.add(f":finished {key[:8]}")
        elif start:
            self.reads |= {WAITING, f":{result.share:.2f} of {key[:8]}"}
            self.unfinished[key] = round(result.share, 2)
        return result


def is_long(result: Analysis) -> bool:
    """Whether its bootstrap takes more than a few seconds."""
    return result.settings.replicates * max(len(result.detection), 50) > 250_000
