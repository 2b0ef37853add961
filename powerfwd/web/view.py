"""From a query string to everything that a page may show, worked out only when a panel asks for it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, wraps
from typing import Any, TypeVar
from urllib.parse import parse_qsl

from flask import current_app

from powerfwd.analysis import Analysis, estimate, gather_evidence
from powerfwd.curves.curves import Curves
from powerfwd.errors import InputError
from powerfwd.export.record import Origin
from powerfwd.intensity.models import PAPER_MODELS
from powerfwd.market.quotes import Quotes
from powerfwd.memo import Memo
from powerfwd.settings import NAMES, Settings, parse_option, public_name
from powerfwd.web.jobs import Jobs
from powerfwd.web.library import Library

T = TypeVar("T")


@dataclass(frozen=True)
class Services:
    library: Library
    jobs: Jobs
    opening: dict[str, str]  # the settings that the server was started with, for its default data set
    recent: Memo = field(default_factory=lambda: Memo(24))


def services() -> Services:
    return current_app.extensions["powerfwd"]


class View:
    """One request's state. A property raises `InputError` when these settings cannot give it."""

    def __init__(self, search: str, settled: bool = True) -> None:
        self.services = services()
        self.params = dict(parse_qsl(search[:8000].removeprefix("?")))
        self.notices: list[str] = []
        self.worked_out: dict[object, Any] = {}
        # Jobs start only once the controls have come to rest, so that a drag queues none.
        self.settled, self.waiting, self.finished = settled, 0, 0
        self.names = self.services.library.names()
        self.data = self.params.get("data", self.services.library.default)
        if self.data not in self.names:
            self.data = self.services.library.default
            self.notices.append(
                f"The link's data set is not here, so {self.names[self.data]} is shown. Choose one above."
            )
        self.opening = self.services.opening if self.data == self.services.library.default else {}
        self.asked = Settings.of(**{name: self.option(name) for name in NAMES})

    def option(self, name: str, rules: Any = None, prefix: str = "") -> Any:
        """A checked value from the URL. One that makes no sense is passed over, and the user is told."""
        key = prefix + public_name(name)
        text = self.params.get(key, self.opening.get(key))
        try:
            return None if text is None else parse_option(name, text, rules)
        except InputError as error:
            if (notice := f"{error} Its default is used.") not in self.notices:
                self.notices.append(notice)
            return None

    @cached_property
    def source(self) -> tuple[Quotes, Origin]:
        return self.services.library.open(self.data)

    @cached_property
    def default_market(self) -> str:
        quotes = self.source[0]
        return quotes.markets[quotes.largest_market]

    @cached_property
    def settings(self) -> Settings:
        """The settings with a market that exists."""
        quotes, name = self.source[0], self.default_market
        try:
            name = quotes.select(self.asked.market or name).markets[0]
        except InputError:
            self.notices.append(
                f"This data set has no market {str(self.asked.market)[:60]!r}, so {name or 'its only one'} is shown."
            )
        return replace(self.asked, market=name if len(quotes.markets) > 1 else None)

    @property
    def quotes(self) -> Quotes:
        return self.source[0].select(self.settings.market)

    @cached_property
    def curves(self) -> Curves:
        return Curves(self.quotes, self.settings)

    @cached_property
    def maturity(self) -> int:
        return self.settings.maturity or self.curves.default_maturity()

    def remember(self, name: str, settings: Settings, compute: Callable[[Quotes, Settings], T]) -> T:
        quotes = self.quotes
        return self.services.recent.get(
            (name, quotes.fingerprint, quotes.unit, settings), lambda: compute(quotes, settings)
        )

    @cached_property
    def result(self) -> Analysis:
        """With the paper's three models, which is all that most panels show."""
        return self.remember("three models", self.settings, partial(estimate, names=PAPER_MODELS))

    @cached_property
    def complete(self) -> Analysis:
        return self.remember("estimate", self.settings, estimate)

    def has(self, name: str) -> bool:
        """Whether these settings can give the named property."""
        try:
            return getattr(self, name) is not None
        except InputError:
            return False

    @cached_property
    def tested(self) -> Analysis:
        """The result, with its calibrated p-values if they are ready."""
        return self.calibrate(self.result)

    def calibrate(self, result: Analysis) -> Analysis:
        needed = result.evidence_needed
        evidence = self.job(gather_evidence, *needed) if needed else None
        return result.with_evidence(evidence) if evidence else result

    def job(self, function: Callable[..., T], *arguments: Any, start: bool = True) -> T | None:
        result = self.services.jobs.ask(function, *arguments, start=start and self.settled)
        self.finished += result is not None
        self.waiting += result is None and start
        return result


def once(function: Callable[[View], T]) -> Callable[[View], T]:
    """Work something out once a request, however many panels need it."""

    @wraps(function)
    def remembered(view: View) -> T:
        if function not in view.worked_out:
            view.worked_out[function] = function(view)
        return view.worked_out[function]

    return remembered
