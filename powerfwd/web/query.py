"""The checked values of a query string, with a note of which of them each panel reads.

A panel is drawn again when one of those changes, so no list of dependencies is kept by hand.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar
from urllib.parse import parse_qsl

from flask import current_app

from powerfwd._core.memo import Memo
from powerfwd._core.option_names import url_name
from powerfwd._core.options import Options, Rule
from powerfwd.errors import InputError
from powerfwd.market.own_shape import OwnShape
from powerfwd.reading.shape_file import listed_shape
from powerfwd.settings import Settings, Stage
from powerfwd.studies.lessons import LESSONS
from powerfwd.web.jobs.dispatcher import Jobs
from powerfwd.web.storage.library import Library

T = TypeVar("T")
Q = TypeVar("Q", bound="Query")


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


def once(function: Callable[[Q], T]) -> Callable[[Q], T]:
    """Work something out once a request. Each panel that uses it has read all that it read."""

    @wraps(function)
    def remembered(view: Q) -> T:
        if function not in view.worked_out:
            view.worked_out[function] = view.watch(lambda: _value_or_error(function, view))
        value, reads = view.worked_out[function]
        view.reads |= reads
        if isinstance(value, InputError):
            raise value
        return value

    return remembered


def _value_or_error(function: Callable[[Q], T], view: Q) -> T | InputError:
    try:
        return function(view)
    except InputError as error:
        return error


def stage_key(stage: Stage) -> str:
    """What a panel has read, once it has seen the settings up to a stage."""
    return f":{stage.name}"


def _digest(settings: Settings) -> str:
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:12]


class Query:
    """A request's URL, as checked values."""

    def __init__(self, search: str, settled: bool = True) -> None:
        self.services = services()
        self.notices: list[str] = []
        self.reads: set[str] = set()
        self.worked_out: dict[object, tuple[Any, set[str]]] = {}
        self.unfinished: dict[str, float] = {}  # the jobs that panels wait for, and the share done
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
        if lesson := LESSONS.get(self._params.get("lesson", "")):  # its link needs only its name
            self.opening = self.opening | lesson.params
        self._asked = Settings.of(**self.options(Settings), shape=self._shape())
        # The value of everything that a panel can read.
        self.state = self._params | {
            stage_key(stage): _digest(self._asked.up_to(stage)) for stage in Stage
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
        self.reads |= {key, "lesson"}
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
        self.reads.add(stage_key(stage))
        return self._asked.up_to(stage)
