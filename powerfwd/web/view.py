"""From a query string to everything that a page may show, worked out only when a panel asks for it.

A view notes what each panel reads. A panel is drawn again when one of those things changes, so no
list of dependencies is kept by hand.
"""

import datetime as dt
import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, TypeVar
from urllib.parse import parse_qsl

import pandas as pd
from flask import current_app

from powerfwd._core.days import date_text
from powerfwd._core.memo import Memo
from powerfwd._core.option_names import url_name
from powerfwd._core.options import DATE, Options, Rule
from powerfwd._core.progress import Progress
from powerfwd.analysis import estimate, run_bootstrap
from powerfwd.curves.bands import match
from powerfwd.errors import InputError
from powerfwd.export.record import Origin
from powerfwd.intensity.chances.walk import walk_forward
from powerfwd.market.own_shape import OwnShape
from powerfwd.market.quotes import Quotes
from powerfwd.reading.shape_file import listed_shape
from powerfwd.results.analysis import Analysis
from powerfwd.results.chances import Chances
from powerfwd.results.curves import Curves
from powerfwd.settings import Settings, Stage
from powerfwd.web.jobs.dispatcher import JobError, Jobs
from powerfwd.web.jobs.keys import job_key
from powerfwd.web.storage.library import Library

T = TypeVar("T")
_LONG_WEEKEND = 3  # days
_LONG_WALK = 20_000  # steps, which take a few seconds
WAITING = ":waiting"  # among what a panel read: a job that has not finished


@dataclass(frozen=True)
class Services:
    library: Library
    jobs: Jobs
    opening: dict[
        str, str
    ]  # the settings that the server was started with, for its default data set
    recent: Memo = field(default_factory=lambda: Memo(48))


def services() -> Services:
    return current_app.extensions["powerfwd"]


def once(function: Callable[["View"], T]) -> Callable[["View"], T]:
    """Work something out once a request. Each panel that uses it has read all that it read."""

    @wraps(function)
    def remembered(view: "View") -> T:
        if function not in view.worked_out:
            view.worked_out[function] = view.watch(lambda: _value_or_error(function, view))
        value, reads = view.worked_out[function]
        view.reads |= reads
        if isinstance(value, InputError):
            raise value
        return value

    return remembered


def _value_or_error(function: Callable[["View"], T], view: "View") -> T | InputError:
    try:
        return function(view)
    except InputError as error:
        return error


def _digest(settings: Settings) -> str:
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:12]


class View:
    """One request's state. A property raises `InputError` when these settings cannot give it."""

    def __init__(self, search: str, settled: bool = True) -> None:
        self.services = services()
        self.notices: list[str] = []
        self.reads: set[str] = set()
        self.worked_out: dict[object, tuple[Any, set[str]]] = {}
        # jobs start only once the controls have come to rest, so that a drag queues none
        self.settled = settled
        self._params = dict(parse_qsl(search[:8000].removeprefix("?")))
        self.names = self.services.library.names()
        self.data = self._params.get("data", self.services.library.default)
        if self.data not in self.names:
            self.data = self.services.library.default
            self.notice(
                f"The link's data set is not here, so {self.names[self.data]} is shown. Choose one "
                "above."
            )
        self.opening = self.services.opening if self.data == self.services.library.default else {}
        self._asked = Settings.of(**self.options(Settings), shape=self._shape())
        # The value of everything that a panel can read.
        self.state = self._params | {
            f":{stage.name}": _digest(self._asked.up_to(stage)) for stage in Stage
        }

    def watch(self, work: Callable[[], T]) -> tuple[T, set[str]]:
        """Do some work, and tell what it read."""
        outer, self.reads = self.reads, set()
        try:
            return work(), self.reads
        finally:
            self.reads = outer

    def notice(self, text: str) -> None:
        if text not in self.notices:
            self.notices.append(text)

    def param(self, key: str) -> str | None:
        self.reads.add(key)
        return self._params.get(key, self.opening.get(key))

    def option(self, key: str, rule: Rule) -> Any:
        """A checked value from the URL.

        One that makes no sense is passed over, and the user is told.
        """
        text = self._sensible(key, rule)
        return None if text is None else rule.check(key, text)

    def options(self, family: type[Options], prefix: str = "") -> dict[str, str | None]:
        """The text of each of a family's options, where the URL gives one that makes sense."""
        rules = {
            name: found.rule
            for name, found in family.declared().items()
            if not found.rule.reads_files
        }
        return {name: self._sensible(prefix + url_name(name), rule) for name, rule in rules.items()}

    def _shape(self) -> OwnShape | None:
        """A URL names a stored shape by its id or writes one out, and never names a file."""
        key = self.param("shape")
        try:
            return (
                (listed_shape(key) or self.services.library.shape(key))
                if key and key != "none"
                else None
            )
        except InputError as error:
            self.notice(f"{error} The learnt shape is used.")
            return None

    def _sensible(self, key: str, rule: Rule) -> str | None:
        try:
            if (text := self.param(key)) is not None:
                rule.check(key, text)
        except InputError as error:
            self.notice(f"{error} Its default is used.")
            return None
        return text

    def asked(self, stage: Stage = Stage.TESTS) -> Settings:
        """The settings as far as a stage can see them."""
        self.reads.add(f":{stage.name}")
        return self._asked.up_to(stage)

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
        result = self.estimate
        if (
            walk := self.job(walk_forward, result.scaled_moves, long=len(result.steps) > _LONG_WALK)
        ) is None:
            raise InputError("Working out the chance of a large move…")
        return result.chances_from(walk).as_of(self.as_of)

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
        if not isinstance(result, Progress):
            self.reads.add(f":finished {key[:8]}")
        elif start:
            self.reads |= {WAITING, f":{result.share:.2f} of {key[:8]}"}
        return result


def is_long(result: Analysis) -> bool:
    """Whether its bootstrap takes more than a few seconds."""
    return result.settings.replicates * max(len(result.detection), 50) > 250_000
