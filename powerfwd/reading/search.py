"""Trying the readings that the files allow, and taking the one that looks like a market.

A doubt names an option and the values that might settle it. Each is tried in turn. One that passes
is taken, with a note; if several do, the question offers only those.
"""

import contextlib
import copy
import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from powerfwd._core.option_names import written
from powerfwd._core.options import option_text
from powerfwd.errors import AmbiguityError, InputError, LimitError
from powerfwd.market.contracts.words import OTHER_FIGURE, plain
from powerfwd.market.quotes import Quotes
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading import checks
from powerfwd.reading.advice import advised
from powerfwd.reading.assembly import Assembled, assemble
from powerfwd.reading.attempt import Attempt, File, find_file, read_parts
from powerfwd.reading.cells import holds_dates, holds_numbers, holds_whole_numbers
from powerfwd.reading.ledger import account
from powerfwd.reading.name_list import list_names
from powerfwd.reading.options import FILE_NAME, ReadOptions
from powerfwd.reading.roles.contracts import contract_in
from powerfwd.reading.roles.headings import is_price_heading
from powerfwd.reading.roles.layout import Layout
from powerfwd.reading.rows import Rows
from powerfwd.reading.sheets import Column, Sheet

_MOST_ATTEMPTS, _MOST_ROWS_TRIED = 40, 8_000_000
_AGREE, _DISAGREE = 0.005, 0.015  # of a quarter's price from the mean of its months
_NO_MARKET = re.compile(r"\b(?:VERSION|REV\w*|SEQ\w*|ROW|INDEX|UNNAMED|TIME\w*)\b")
Candidate = tuple[str, Any]  # an option, and a value to try for it


@dataclass(frozen=True)
class _Fault:
    text: str
    candidates: Sequence[Candidate]
    excused: bool  # what it doubts was stated by the file or the user, so it is only a warning


@dataclass(frozen=True, eq=False)
class _Reading:
    assembled: Assembled
    attempt: Attempt

    @property
    def quotes(self) -> Quotes:
        return self.assembled.quotes


class Search:
    def __init__(self, sheets: list[list[Sheet]], log: ReadingLog) -> None:
        """`sheets` are each file's.

        If no reading is found, `log` gets the cells and the names of the first try.
        """
        self._sheets, self._log, self._attempts = sheets, log, 0
        self._files: dict[tuple[Any, ...], tuple[list[File], ReadingLog]] = {}
        self._first_log: ReadingLog | None = None

    def read(self, options: ReadOptions) -> Quotes:
        """The only way out of the reader, for every format."""
        try:
            found = self._settle(options, frozenset())
        except InputError as error:
            if self._first_log:
                self._log.sheets, self._log.names = self._first_log.sheets, self._first_log.names
            if isinstance(error, LimitError) or not self._files:
                raise
            raise self._advised(error, options) from None
        log = found.quotes.reading_log
        account(found.attempt.reasons, found.assembled.parts, log)
        log.names = list_names(found.assembled.parts, found.assembled.markets)
        return found.quotes

    def _advised(self, error: InputError, options: ReadOptions) -> InputError:
        rows = sum(len(sheet) for sheets in self._sheets for sheet in sheets)
        tries = iter(range(max(_MOST_ROWS_TRIED // max(rows, 1) // 4, 2)))

        def read(name: str, value: Any) -> Quotes:
            if next(tries, None) is None:
                raise InputError("The files are too large for more tries.")
            self._attempts = 0
            return self._try(options, frozenset(), name, value).quotes

        return advised(error, self._opened(options)[0], options, read)

    def _opened(self, options: ReadOptions) -> tuple[list[File], ReadingLog]:
        if (key := (options.sheet, options.header_row)) not in self._files:
            log = ReadingLog()
            self._first_log = self._first_log or log
            self._files[key] = [find_file(sheets, options, log) for sheets in self._sheets], log
        return self._files[key]

    def _settle(self, options: ReadOptions, tried: frozenset[str]) -> _Reading:
        """`tried` are the options that the search has set, which excuse nothing."""
        files, opening = self._opened(options)
        log, attempt = copy.deepcopy(opening), None
        self._first_log = log if self._first_log is opening else self._first_log
        self._attempts += 1
        try:
            attempt = read_parts(files, options, log)
            found = _Reading(assemble(attempt.parts, options, log), attempt)
        except AmbiguityError as doubt:
            if doubt.option != "duplicates" or not attempt:
                return self._choose(doubt, options, tried)
            return self._split_markets(doubt, attempt.parts, options, tried)
        log.options |= options.given()
        parts = [rows for rows in attempt.parts if len(rows.row)]
        if options.checks != "warn" and (other := self._front_month(found, parts, options, tried)):
            return other
        for fault in _faults(found.quotes, parts, options, tried):
            if options.checks != "warn":
                if mended := self._first_passing(fault.candidates, options, tried, fault.text):
                    return mended
                if not fault.excused:
                    if log is self._first_log:
                        log.names = list_names(found.assembled.parts, found.assembled.markets)
                    raise InputError(f"These files seem to have been misread: {fault.text}.")
            log.doubts += 1
            log.warn(f"{fault.text}. Check how the files were read.")
        return found

    def _try(self, options: ReadOptions, tried: frozenset[str], name: str, value: Any) -> _Reading:
        return self._settle(replace(options, **ReadOptions.checked({name: value})), tried | {name})

    def _first_passing(
        self,
        candidates: Sequence[Candidate],
        options: ReadOptions,
        tried: frozenset[str],
        fault: str,
    ) -> _Reading | None:
        for name, value in candidates:
            if getattr(options, name) is not None or self._attempts >= _MOST_ATTEMPTS:
                continue
            with contextlib.suppress(InputError):
                if not (found := self._try(options, tried, name, value)).quotes.reading_log.doubts:
                    found.quotes.reading_log.note(
                        f"Read with {written(name, option_text(value))}, since otherwise {fault}."
                    )
                    return found
        return None

    def _front_month(
        self, found: _Reading, parts: list[Rows], options: ReadOptions, tried: frozenset[str]
    ) -> _Reading | None:
        """Even one quarter can show that the first rolling month is the one in delivery, if its
        months then fit it.
        """
        if options.front_month or not any(rows.guessed for rows in parts):
            return None
        gap, at_month_ends = (
            _typical_gap(found.quotes),
            any(rows.expires_at_month_ends for rows in parts),
        )
        if gap < _AGREE or not (gap > _DISAGREE or at_month_ends):
            return None
        fault = "quarters disagree with their months"
        other = self._first_passing([("front_month", "current")], options, tried, fault)
        if other and _typical_gap(other.quotes) < _AGREE:
            return other
        if at_month_ends:
            cause = (
                "Each rolling month expires at the end of a month. Does it deliver in that month, "
                "or in the next?"
            )
            raise AmbiguityError(cause, "front_month", ("next", "current"))
        return None

    def _split_markets(
        self, doubt: AmbiguityError, parts: list[Rows], options: ReadOptions, tried: frozenset[str]
    ) -> _Reading:
        """Two prices for one contract are more often two markets than a correction."""
        if parted := self._first_passing(
            _market_column_candidates(parts, options),
            options,
            tried,
            "contracts would have two prices on one date",
        ):
            return parted
        if "market_columns" in tried:
            raise doubt
        known, working = [column.name for column in _largest(parts).markets], []
        for name in _possible_market_columns(parts):
            with contextlib.suppress(InputError):
                if self._attempts < _MOST_ATTEMPTS:
                    self._try(options, tried, "market_columns", (*known, name))
                    working.append(name)
        choices = [",".join([*known, name]) for name in working if name != FILE_NAME]
        if choices:
            names = " or ".join(repr(name) for name in working if name != FILE_NAME)
            raise AmbiguityError(
                f"{doubt.cause} The column {names} tells them apart, as markets.",
                "market_columns",
                choices,
            )
        others = [("market_columns", ",".join([*known, name])) for name in working]
        raise AmbiguityError(doubt.cause, doubt.option, doubt.choices, others)

    def _choose(
        self, doubt: AmbiguityError, options: ReadOptions, tried: frozenset[str]
    ) -> _Reading:
        if (
            getattr(options, doubt.option) is not None
            or self._attempts + len(doubt.choices) > _MOST_ATTEMPTS
        ):
            raise doubt
        passed: dict[str, _Reading] = {}
        failed: dict[str, InputError] = {}
        for choice in doubt.choices:
            try:
                passed[choice] = self._try(options, tried, doubt.option, choice)
            except InputError as error:
                failed[choice] = error
        asking = {
            choice: error for choice, error in failed.items() if isinstance(error, AmbiguityError)
        }
        if passed:  # a reading with two prices for a contract is no rival to one without
            asking = {
                choice: error for choice, error in asking.items() if error.option != "duplicates"
            }
        passed = {
            c: found for c, found in passed.items() if not found.quotes.reading_log.doubts
        } or passed
        if doubt.option in ("date_order", "date_column"):
            passed = {
                c: f for c, f in passed.items() if not checks.on_weekends(checks.sample(f.quotes))
            } or passed
        if doubt.option == "contract" and any(
            checks.moves_at_weekends(checks.sample(f.quotes)) for f in passed.values()
        ):
            raise InputError(
                "The prices name no contract, and they move at weekends, so they are no history of "
                "a future."
            )
        if (
            len({_content(found.quotes) for found in passed.values()}) == 1
            and not asking
            and doubt.option != "contract"
        ):
            choice, found = next(iter(passed.items()))
            found.quotes.reading_log.note(
                f"Read with {written(doubt.option, choice)}: no other choice gives believable "
                "prices that differ from these."
            )
            return found
        if len(asking) == 1 and not passed:
            raise next(iter(asking.values()))
        if passed or asking:
            raise AmbiguityError(
                doubt.cause, doubt.option, [c for c in doubt.choices if c in passed or c in asking]
            )
        raise InputError(
            f"{doubt.cause} No answer to that gives believable prices. "
            f"{next(iter(failed.values()))}"
        )


def _typical_gap(quotes: Quotes) -> float:
    """NaN where no quarter has all its months."""
    gaps = checks.gaps_to_parts(checks.sample(quotes), 3)
    return float(np.median(gaps)) if len(gaps) else np.nan


def _possible_market_columns(parts: list[Rows]) -> list[str]:
    """Any column that might name markets, in words or by number, and the files' names if there are
    several.
    """
    layout = _largest(parts)

    def might(column: Column) -> bool:
        heading = plain(column.name)
        figure = (
            OTHER_FIGURE.search(heading) or _NO_MARKET.search(heading) or is_price_heading(heading)
        )
        few = 1 < len(column.values) <= max(len(layout.table.lines) / 2, 20)
        return few and not (figure or holds_dates(column)) and holds_whole_numbers(column)

    names = [
        column.name
        for column in sorted(filter(might, layout.spare), key=lambda column: len(column.values))
    ]
    return [
        *names[:8],
        *([FILE_NAME] if len({rows.layout.table.sheet for rows in parts}) > 1 else []),
    ]


def _content(quotes: Quotes) -> bytes:
    return hashlib.sha256(
        b"".join(quotes.column(name).tobytes() for name in ("trade", "start", "end", "price"))
    ).digest()


def _largest(parts: list[Rows]) -> Layout:
    return max(parts, key=lambda rows: len(rows.row)).layout


def _market_column_candidates(parts: list[Rows], options: ReadOptions) -> list[Candidate]:
    """What could tell markets apart where contracts have two prices: the columns of words, the
    coarsest first.
    """
    layout = _largest(parts)
    rows, known = len(layout.table.lines), [column.name for column in layout.markets]
    worded = [
        c
        for c in layout.spare
        if 1 < len(c.values) <= max(rows / 2, 2) and not (holds_numbers(c) or holds_dates(c))
    ]
    names = [column.name for column in sorted(worded, key=lambda column: len(column.values))][:6]
    candidates = [(*known, name) for name in names] + [
        (*known, *names[:count]) for count in range(2, min(len(names), 3) + 1)
    ]
    sheets = {rows.layout.table.sheet.name for rows in parts}
    if (
        len(sheets) > 1
        and len({rows.layout.table.sheet.file for rows in parts}) == 1
        and not options.sheet
    ):
        candidates.append((*known, FILE_NAME))
    return [("market_columns", candidate) for candidate in candidates]


def _are_spans(parts: list[Rows]) -> bool:
    """Whether names such as "Dec-23 - Feb-24" state both ends of their periods."""
    return any(
        c and c.kind == "other" for rows in parts if rows.names for c in rows.names.contracts
    )


def _faults(
    quotes: Quotes, parts: list[Rows], options: ReadOptions, tried: frozenset[str]
) -> Iterator[_Fault]:
    found, layout = checks.sample(quotes), _largest(parts)
    stated = "delivery" in layout.sure and not tried

    def is_given(*names: str) -> bool:
        return any(getattr(options, name) is not None and name not in tried for name in names)

    others = [
        ("contract_column", c.name)
        for c in layout.spare
        if c.share(contract_in) > 0.9 and not holds_dates(c)
    ]
    if text := checks.after_delivery(found):
        yield _Fault(text, [] if stated else others, stated)
    if not is_given("date_column") and (text := checks.traded_as_delivery_starts(found)):
        dated = [("date_column", column.name) for column in layout.spare if holds_dates(column)]
        yield _Fault(text, dated, True)
    if text := checks.stubs(found):
        yield _Fault(
            text,
            [] if stated else others,
            stated or (is_given("period") and options.kind in ("D", "WE", "W")),
        )
    if text := checks.off_calendar(found):
        yield _Fault(text, [], stated or is_given("year_starts", "names") or _are_spans(parts))
    if text := checks.not_prices(found):
        named = "price" in layout.sure and "price_column" not in tried
        yield _Fault(text, [], named or layout.wide)
    # A column of numbers, such as "Market ID", may number the contracts.
    named_markets = not all(map(holds_numbers, layout.markets))
    if not (named_markets or is_given("market_columns")) and (
        text := checks.market_for_each_contract(found, quotes.markets)
    ):
        yield _Fault(text, [("market_columns", "none")], False)
    guessed = any(rows.guessed for rows in parts)
    if guessed and (text := checks.far_ahead(found)):
        yield _Fault(text, [], False)
    if text := checks.disagreement(found, 3, 3):
        candidates: list[Candidate] = [("front_month", "current")] if guessed else []
        yield _Fault(
            text,
            candidates,
            not (guessed and checks.disagreement(found, 3, 20))
            or is_given("expiry_days", "front_month"),
        )
    if text := checks.disagreement(found, 12, 3):
        yield _Fault(text, [] if stated else [("year_starts", month) for month in (7, 4, 10)], True)
