"""What is recorded of a stored data set, and how its files become that record."""

from dataclasses import asdict, dataclass, field, replace
from itertools import compress, pairwise
from typing import Any

from powerfwd.errors import AmbiguityError, InputError, LimitError, UnreadError
from powerfwd.market.quotes import Quotes
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading.merging import merge
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.reader import read_files
from powerfwd.web.storage.additions import Files, read_addition, under_stored_names, with_added

FORMAT = 4


@dataclass(frozen=True)
class Manifest:
    id: str
    name: str
    created: str
    files: list[
        str
    ]  # the names that the originals came with; they are stored as source-0, source-1 ...
    options: dict[str, Any] = field(default_factory=dict)  # what the stored quotes were read with
    quotes: str | None = None  # None until the files have been read
    markets: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    reading: dict[str, Any] = field(default_factory=dict)
    problem: dict[str, Any] | None = None  # the last reading that failed
    additions: list[dict[str, Any]] = field(default_factory=list)
    terms: dict[str, dict[str, str]] = field(
        default_factory=dict
    )  # the unit, load and calendar set for each market
    format: int = FORMAT

    def __post_init__(self) -> None:
        log = ReadingLog(**self.reading)
        texts = [
            self.name,
            self.created,
            self.quotes or "",
            *self.files,
            *self.markets,
            *self.units,
            *log.lines(),
        ]
        tables = all(
            {"label", "columns", "roles", "rows"} <= set(table)
            for table in (*log.tables, *log.sheets)
        )
        problem = self.problem is None or {"message", "options", "option", "choices"} <= set(
            self.problem
        )
        whole = len(self.markets) == len(self.units) and all(
            {"first", "wins"} <= set(entry) for entry in self.additions
        )
        mappings = isinstance(self.options, dict) and isinstance(log.options, dict)
        texts += [value for own in self.terms.values() for value in own.values()]
        if not (
            all(isinstance(text, str) for text in texts)
            and tables
            and problem
            and whole
            and mappings
        ):
            raise ValueError("The manifest lacks a value.")

    @property
    def batches(self) -> list[slice]:
        """The places in `files` of the first upload, and then of each addition."""
        edges = [0, *(entry["first"] for entry in self.additions), len(self.files)]
        return [slice(*pair) for pair in pairwise(edges)]

    @property
    def files_in_use(self) -> list[str]:
        kept = [True, *(not entry.get("removed") for entry in self.additions)]
        return [name for batch in compress(self.batches, kept) for name in self.files[batch]]

    @property
    def tried(self) -> dict[str, Any]:
        """The options of the last try, even if it failed, since a cure can take two steps."""
        return self.problem["options"] if self.problem else self.options

    def holding(self, quotes: Quotes) -> "Manifest":
        units = [market.unit for market in quotes.market_data]
        held = replace(self, quotes=quotes_name(quotes), markets=list(quotes.markets), units=units)
        return replace(held, reading=asdict(quotes.reading_log), problem=None, format=FORMAT)


def quotes_name(quotes: Quotes) -> str:
    return f"quotes-{quotes.fingerprint[:16]}.csv"


def read_all(
    manifest: Manifest, files: Files, options: dict[str, Any]
) -> tuple[Manifest, Quotes | None]:
    """The first files, and then each addition in turn.

    A failure is recorded as the manifest's problem.
    """
    reading, (first, *later) = ReadingLog(), (files[batch] for batch in manifest.batches)
    try:
        choices = ReadOptions.of(**options)
        quotes = read_files(first, choices, reading)
        for batch, entry in zip(later, manifest.additions, strict=True):
            if not entry.get("removed"):
                new = read_addition(
                    batch, quotes.reading | choices.given(), entry.get("options", {})
                )
                new = under_stored_names(new, batch, quotes, manifest.files[manifest.batches[0]])
                # Before format 3, a named market always joined an unnamed one.
                joins = bool(entry["joined"]) if "joined" in entry else not quotes.markets[0]
                quotes = with_added(quotes, new, merge(quotes, new, entry["wins"] == "new", joins))
    except InputError as error:
        if isinstance(error, LimitError) and not options:
            raise
        return replace(manifest, problem=_problem(error, options, reading)), None
    return replace(manifest.holding(quotes), options=choices.given()), quotes


def _problem(error: InputError, options: dict[str, Any], reading: ReadingLog) -> dict[str, Any]:
    problem: dict[str, Any] = {
        "message": str(error),
        "options": options,
        "option": None,
        "choices": [],
        "others": [],
    }
    if isinstance(error, AmbiguityError | UnreadError):
        problem |= {"message": error.cause, "others": list(error.others)}
    if isinstance(error, AmbiguityError):
        problem |= {"option": error.option, "choices": list(error.choices)}
    return problem | {"sheets": reading.sheets, "names": reading.names}
