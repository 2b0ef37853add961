"""Trying the readings that the files allow, and taking the one that looks like a market.

A doubt names an option and the values that might settle it. Each is tried in turn. One that passes is taken, with a
note; if several do, the question offers only those.
"""

import copy
import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from powerfwd.errors import AmbiguityError, InputError
from powerfwd.market.quotes import Quotes
from powerfwd.market.reading_log import ReadingLog
from powerfwd.option_names import written
from powerfwd.options import option_text
from powerfwd.reading import checks
from powerfwd.reading.assembly import assemble
from powerfwd.reading.attempt import File, read_parts
from powerfwd.reading.cells import holds_dates, holds_numbers
from powerfwd.reading.contract_roles import contract_in
from powerfwd.reading.layout import Layout
from powerfwd.reading.options import FILE_NAME, ReadOptions
from powerfwd.reading.rows import Rows

_MOST_ATTEMPTS = 40
Trial = tuple[str, Any]


@dataclass(frozen=True)
class _Fault:
    text: str
    trials: Sequence[Trial]
    excused: bool  # what it doubts was stated by the file or the user, so it is only a warning


class Search:
    def __init__(self, files: list[File], log: ReadingLog) -> None:
        self._files, self._opening, self._attempts = files, log, 0
        self.first_log: ReadingLog | None = None  # shows the tables even if no reading is found

    def settle(self, options: ReadOptions, tried: frozenset[str] = frozenset()) -> Quotes:
        """`tried` are the options that the search has set, which excuse nothing."""
        self._attempts += 1
        log, parts = copy.deepcopy(self._opening), []
        self.first_log = self.first_log or log
        try:
            parts = read_parts(self._files, options, log)
            quotes = assemble(parts, options, log)
        except AmbiguityError as doubt:
            if doubt.option != "duplicates":
                return self._choose(doubt, options, tried)
            if parted := self._first_passing(_partings(parts, options), options, tried):
                return parted
            raise
        log.options |= options.given()
        for fault in _faults(quotes, parts, options, tried):
            if options.checks != "warn":
                if mended := self._first_passing(fault.trials, options, tried, fault.text):
                    return mended
                if not fault.excused:
                    raise InputError(
                        f"As read, {fault.text}. That is unlike a market of futures, so say which column is which, "
                        f"or read it as it is with {written('checks', 'warn')}."
                    )
            log.note(f"Warning: {fault.text}. Check how the files were read.")
        return quotes

    def _try(self, options: ReadOptions, tried: frozenset[str], name: str, value: Any) -> Quotes:
        return self.settle(replace(options, **ReadOptions.checked({name: value})), tried | {name})

    def _first_passing(
        self, trials: Sequence[Trial], options: ReadOptions, tried: frozenset[str], fault: str = ""
    ) -> Quotes | None:
        for name, value in trials:
            if getattr(options, name) is not None or self._attempts >= _MOST_ATTEMPTS:
                continue
            try:
                quotes = self._try(options, tried, name, value)
            except InputError:
                continue
            if not any(note.startswith("Warning") and "Check how" in note for note in quotes._log.notes):
                reason = fault or "contracts would have two prices on one date"
                quotes._log.note(f"Read with {written(name, option_text(value))}, since otherwise {reason}.")
                return quotes
        return None

    def _choose(self, doubt: AmbiguityError, options: ReadOptions, tried: frozenset[str]) -> Quotes:
        if getattr(options, doubt.option) is not None or self._attempts + len(doubt.choices) > _MOST_ATTEMPTS:
            raise doubt
        passed: dict[str, Quotes] = {}
        failed: dict[str, InputError] = {}
        for choice in doubt.choices:
            try:
                passed[choice] = self._try(options, tried, doubt.option, choice)
            except InputError as error:
                failed[choice] = error
        asking = {choice: error for choice, error in failed.items() if isinstance(error, AmbiguityError)}
        if passed:  # a reading with two prices for a contract is no rival to one without
            asking = {choice: error for choice, error in asking.items() if error.option != "duplicates"}
        if doubt.option in ("date_order", "date_column"):
            passed = {c: q for c, q in passed.items() if not checks.on_weekends(checks.sample(q))} or passed
        if len(set(map(_content, passed.values()))) == 1 and not asking and doubt.option != "contract":
            choice, quotes = next(iter(passed.items()))
            quotes._log.note(
                f"Read with {written(doubt.option, choice)}: no other choice gives a different, sound market."
            )
            return quotes
        if len(asking) == 1 and not passed:
            raise next(iter(asking.values()))
        if passed or asking:
            raise AmbiguityError(doubt.cause, doubt.option, [c for c in doubt.choices if c in passed or c in asking])
        choice, reason = next(iter(failed.items()))
        raise InputError(
            f"{doubt.cause} No answer gives a sound market. With {written(doubt.option, choice)}: {reason}"
        )


def _content(quotes: Quotes) -> bytes:
    return hashlib.sha256(
        b"".join(quotes._column(name).tobytes() for name in ("trade", "start", "end", "price"))
    ).digest()


def _largest(parts: list[Rows]) -> Layout:
    return max(parts, key=lambda rows: len(rows.row)).layout


def _partings(parts: list[Rows], options: ReadOptions) -> list[Trial]:
    """What could tell markets apart where contracts have two prices: the columns of words, the coarsest first."""
    layout = _largest(parts)
    rows, known = len(layout.table.lines), [column.name for column in layout.markets]
    worded = [
        c for c in layout.spare if 1 < len(c.values) <= max(rows / 2, 2) and not (holds_numbers(c) or holds_dates(c))
    ]
    names = [column.name for column in sorted(worded, key=lambda column: len(column.values))][:6]
    trials = [(*known, name) for name in names] + [
        (*known, *names[:count]) for count in range(2, min(len(names), 3) + 1)
    ]
    sheets = {rows.layout.table.sheet.name for rows in parts}
    if len(sheets) > 1 and len({rows.layout.table.sheet.file for rows in parts}) == 1 and not options.sheet:
        trials.append((*known, FILE_NAME))
    return [("market_columns", trial) for trial in trials]


def _faults(quotes: Quotes, parts: list[Rows], options: ReadOptions, tried: frozenset[str]) -> Iterator[_Fault]:
    found, layout = checks.sample(quotes), _largest(parts)
    stated = "delivery" in layout.sure and not tried

    def is_given(*names: str) -> bool:
        return any(getattr(options, name) is not None and name not in tried for name in names)

    others = [("contract_column", c.name) for c in layout.spare if c.share(contract_in) > 0.9 and not holds_dates(c)]
    if text := checks.after_delivery(found):
        yield _Fault(text, [] if stated else others, stated)
    if text := checks.stubs(found):
        yield _Fault(
            text, [] if stated else others, stated or (is_given("period") and options.kind in ("D", "WE", "W"))
        )
    if text := checks.not_prices(found):
        named = "price" in layout.sure and "price_column" not in tried
        yield _Fault(text, [], named or layout.wide)
    if not (layout.markets or is_given("market_columns")) and (
        text := checks.market_for_each_contract(found, quotes.markets)
    ):
        yield _Fault(text, [("market_columns", "none")], False)
    guessed = any(rows.guessed for rows in parts)
    if guessed and (text := checks.far_ahead(found)):
        yield _Fault(text, [], False)
    if text := checks.disagreement(found, 3, 3):
        trials: list[Trial] = [("front_month", "current")] if guessed else []
        yield _Fault(
            text, trials, not (guessed and checks.disagreement(found, 3, 20)) or is_given("expiry_days", "front_month")
        )
    if text := checks.disagreement(found, 12, 3):
        yield _Fault(text, [] if stated else [("year_starts", month) for month in (7, 4, 10)], True)
