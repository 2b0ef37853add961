"""Reading files that are added to a stored data set, and what adding them would do."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from powerfwd._core.days import date_text
from powerfwd._core.text import count, file_stem, listed, some_of
from powerfwd.errors import AmbiguityError, InputError, LimitError, Remedy, UnreadError
from powerfwd.market.quotes import Quotes
from powerfwd.market.reading_log import UNREAD_TRADE_DATE, ReadingLog
from powerfwd.reading.addition_checks import concerns, is_the_same_market
from powerfwd.reading.merging import Merged, may_be_the_same, merge
from powerfwd.reading.name_list import MOST_NAMES
from powerfwd.reading.options import FILE_NAME, ReadOptions
from powerfwd.reading.reader import read_files

Files = Sequence[tuple[str, bytes]]
# What still holds for a file in another layout.
_CONVENTIONS = (
    "expiry_days",
    "front_month",
    "year_starts",
    "year_named",
    "dates_mark",
    "sparse_months",
    "contract",
    "unit",
    "names",
)
_LATEST = "The latest addition was "  # a note that releases with stored format 2 kept


def read_addition(files: Files, stored: dict[str, Any], answers: dict[str, Any]) -> Quotes:
    """With the data set's own options, since one day cannot show its roll or the order of its
    dates.

    `answers` are options for these files alone.
    """
    # A date that was given for the first files holds for no others, and a unit for each market may
    # name other markets.
    options = (
        stored | {"trade_date": None} | ({"unit": None} if "=" in stored.get("unit", "") else {})
    )
    first_failure = None
    try:
        new = read_files(files, ReadOptions.of(**options | answers), ReadingLog())
        if UNREAD_TRADE_DATE not in new.reading_log.left_out:
            return new
    except LimitError:
        raise
    except InputError as error:
        first_failure = error
    conventions = {name: options.get(name) for name in _CONVENTIONS}
    try:
        return read_files(files, ReadOptions.of(**conventions | answers), ReadingLog())
    except InputError as error:
        # Of the two failures, one that the user can answer is the more useful.
        raise first_failure if first_failure and remedies_of(first_failure) else error from None


def remedies_of(error: InputError) -> list[Remedy]:
    if isinstance(error, AmbiguityError):
        return [*((error.option, choice) for choice in error.choices), *error.others]
    return list(error.others) if isinstance(error, UnreadError) else []


def under_stored_names(
    new: Quotes, files: Files, old: Quotes, first_files: Sequence[str]
) -> Quotes:
    """Markets that are named after a workbook and its sheets go on in the next day's workbook,
    whatever its name.
    """
    if (
        len(files) > 1
        or len(first_files) > 1
        or FILE_NAME not in new.reading.get("market_columns", ())
    ):
        return new
    own, first = file_stem(files[0][0]), file_stem(first_files[0])
    names = [first + name.removeprefix(own) for name in new.markets]
    if not set(names) & set(old.markets):
        return new
    return Quotes(
        [replace(market, name=name) for market, name in zip(new.market_data, names, strict=True)],
        new.reading_log,
    )


def with_added(old: Quotes, new: Quotes, merged: Merged) -> Quotes:
    """The names of the new files are listed too, so that they can be corrected."""
    known = {entry["name"]: entry for entry in old.reading_log.names}
    for entry in new.reading_log.names:
        earlier = known.get(entry["name"])
        known[entry["name"]] = (
            earlier | {"prices": earlier["prices"] + entry["prices"]} if earlier else entry
        )
    names = sorted(known.values(), key=lambda entry: bool(entry["delivery"]))
    notes = [note for note in old.reading_log.notes if not note.startswith(_LATEST)]
    return Quotes(merged.markets, replace(old.reading_log, names=names[:MOST_NAMES], notes=notes))


def digest_of(files: Files) -> str:
    return hashlib.sha256(
        b"".join(hashlib.sha256(content).digest() for _, content in files)
    ).hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class Addition:
    """Files that have been read, and not yet stored."""

    files: Files
    old: Quotes
    new: Quotes
    merged: Merged
    joins: bool
    warnings: list[str]  # reasons to ask first
    stored_before: bool  # whether just these files are in the data set already
    answers: dict[str, Any] = field(default_factory=dict)  # reading options for these files alone

    @classmethod
    def of(
        cls,
        old: Quotes,
        new: Quotes,
        files: Files,
        wins: str,
        joins: bool | None,
        earlier: list[dict[str, Any]],
    ) -> "Addition":
        """Without `joins`, a market that may be the stored one is that if it was before, or if its
        prices show it.
        """
        earlier = [entry for entry in earlier if not entry.get("removed")]
        joined_before = any(entry.get("joined") == new.markets[0] for entry in earlier)
        if joins is None:
            joins = may_be_the_same(old, new) and (
                joined_before or is_the_same_market(old.only_market, new.only_market)
            )
        merged = merge(old, new, wins == "new", joins)
        warnings = [*_other_prices(old, new), *concerns(old, new, merged)]
        if joins and may_be_the_same(old, new) and not joined_before:
            warnings.append(
                f"Its market is called {new.markets[0]!r}, and is taken to be the stored one."
            )
        warnings += new.reading_log.warnings
        stored_before = digest_of(files) in {entry.get("digest") for entry in earlier}
        return cls(
            files, old, new, merged, joins and may_be_the_same(old, new), warnings, stored_before
        )

    @property
    def does_nothing(self) -> bool:
        return not (self.merged.added or self.merged.changed)

    @property
    def left_out(self) -> list[str]:
        return self.new.reading_log.lines()[len(self.new.reading_log.notes) :]

    @property
    def account(self) -> str:
        """Once it is stored."""
        if self.does_nothing:
            return "These files are stored already." if self.stored_before else self._nothing_new
        return self.merged.account

    @property
    def _nothing_new(self) -> str:
        kept = (
            f" {count(self.merged.different, 'price')} of theirs differ, and the stored ones win."
            if self.merged.different
            else ""
        )
        return f"These files hold no new quote, so nothing is added.{kept}"

    @property
    def proposal(self) -> str:
        """Before it is stored."""
        if self.does_nothing:
            return self.account
        dates = listed(list(dict.fromkeys(map(date_text, self.new.trade_dates[[0, -1]])))).replace(
            " and ", " to "
        )
        return (
            f"{some_of([name for name, _ in self.files], 3)}, with prices of {dates}, would add "
            f"{count(self.merged.added, 'quote')} and change "
            f"{count(self.merged.changed, 'stored price')}. Nothing is stored yet."
        )


def _other_prices(old: Quotes, new: Quotes) -> list[str]:
    """A last trade is no settlement price.

    So the data set's own column must be used if the new files have it.
    """
    expected = old.reading_log.price_columns or list(
        filter(None, [old.reading.get("price_column")])
    )
    known, used = {name.casefold() for name in expected}, new.reading_log.price_columns
    if not expected or not (others := [name for name in used if name.casefold() not in known]):
        return []
    headings = [name for sheet in new.reading_log.sheets for name in sheet["columns"]]
    if unused := [name for name in headings if name.casefold() in known and name not in used]:
        raise InputError(
            f"This data set takes its prices from {unused[0]!r}, which is empty or unreadable in "
            f"the new files. They have prices under {others[0]!r}, but those may be of another "
            f"kind. Nothing was stored: add the files again once {unused[0]!r} is filled in."
        )
    return [
        f"Its prices come from the column {others[0]!r}, and the data set's from {expected[0]!r}."
    ]
