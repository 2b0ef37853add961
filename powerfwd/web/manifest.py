"""What is recorded of a stored data set, and how its files become that record."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise
from typing import Any

from powerfwd.errors import AmbiguityError, InputError, LimitError
from powerfwd.market.merging import merge
from powerfwd.market.quotes import Quotes
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.reader import read_files
from powerfwd.text import some_of

FORMAT = 3
_LATEST = "The latest addition was "
Files = Sequence[tuple[str, bytes]]
# What still holds for a file in another layout. A date that was given for the first files holds for no others.
_CONVENTIONS = ("expiry_days", "front_month", "year_starts", "year_named", "dates_mark", "contract", "unit")


@dataclass(frozen=True)
class Manifest:
    id: str
    name: str
    created: str
    files: list[str]  # the names that the originals came with; they are stored as source-0, source-1 ...
    options: dict[str, Any] = field(default_factory=dict)  # what the stored quotes were read with
    quotes: str | None = None  # None until the files have been read
    markets: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    reading: dict[str, Any] = field(default_factory=dict)
    problem: dict[str, Any] | None = None  # the last reading that failed: message, options, option, choices
    additions: list[dict[str, Any]] = field(default_factory=list)  # each one's `first` file, and whose price `wins`
    terms: dict[str, dict[str, str]] = field(default_factory=dict)  # the `unit` and `load` set for each market
    format: int = FORMAT

    def __post_init__(self) -> None:
        log = ReadingLog(**self.reading)
        texts = [self.name, self.created, self.quotes or "", *self.files, *self.markets, *self.units, *log.lines()]
        tables = all({"label", "shape", "columns", "roles", "rows"} <= set(table) for table in log.tables)
        problem = self.problem is None or {"message", "options", "option", "choices"} <= set(self.problem)
        whole = len(self.markets) == len(self.units) and all(
            {"first", "wins"} <= set(entry) for entry in self.additions
        )
        mappings = isinstance(self.options, dict) and isinstance(log.options, dict)
        texts += [value for own in self.terms.values() for value in own.values()]
        if not (all(isinstance(text, str) for text in texts) and tables and problem and whole and mappings):
            raise ValueError("The manifest lacks a value.")

    def holding(self, quotes: Quotes) -> "Manifest":
        units = [market.unit for market in quotes._markets]
        held = replace(self, quotes=quotes_name(quotes), markets=list(quotes.markets), units=units)
        return replace(held, reading=asdict(quotes._log), problem=None, format=FORMAT)


def quotes_name(quotes: Quotes) -> str:
    return f"quotes-{quotes.fingerprint[:16]}.csv"


def read_all(manifest: Manifest, files: Files, options: dict[str, Any]) -> tuple[Manifest, Quotes | None]:
    """The first files, and then each addition in turn. A failure is recorded as the manifest's problem."""
    reading, edges = ReadingLog(), [0, *(entry["first"] for entry in manifest.additions), len(files)]
    first, *later = (files[start:stop] for start, stop in pairwise(edges))
    try:
        choices = ReadOptions.of(**options)
        quotes = read_files(first, choices, reading)
        for batch, entry in zip(later, manifest.additions, strict=True):
            quotes = with_added(quotes, choices.given(), batch, entry["wins"])
    except InputError as error:
        if isinstance(error, LimitError) and not options:
            raise
        problem: dict[str, Any] = {"message": str(error), "options": options, "option": None, "choices": []}
        if isinstance(error, AmbiguityError):
            problem |= {"message": error.cause, "option": error.option, "choices": list(error.choices)}
        return replace(
            manifest, problem=problem, reading=manifest.reading if manifest.quotes else asdict(reading)
        ), None
    return replace(manifest.holding(quotes), options=choices.given()), quotes


def with_added(quotes: Quotes, given: dict[str, Any], files: Files, wins: str) -> Quotes:
    """New files are read as the data set was, since one day cannot show its roll or the order of its dates."""
    options = {name: value for name, value in (quotes.reading | given).items() if name != "trade_date"}
    if "=" in options.get("unit", ""):  # it may name markets that the new files lack
        del options["unit"]
    try:
        new = read_files(files, ReadOptions.of(**options), ReadingLog())
    except InputError:
        new = None
    if new is None or any("the trade date cannot be read" in reason for reason in new._log.left_out):
        kept = {name: value for name, value in options.items() if name in _CONVENTIONS}
        new = read_files(files, ReadOptions.of(**kept), ReadingLog())
    merged = merge(quotes, new, wins == "new")
    doubts = [line for line in new.notes if line.startswith(("Warning", "Left out"))]
    account = " ".join([f"{_LATEST}{some_of([name for name, _ in files], 3)}. {merged.account}", *doubts[:4]])
    notes = [account, *(note for note in quotes._log.notes if not note.startswith(_LATEST))]
    return Quotes(merged.markets, replace(quotes._log, notes=notes))
