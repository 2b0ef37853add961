"""The account of how files were read: what was understood, and what was left out."""

from dataclasses import dataclass, field
from typing import Any

_MOST_NOTES = 40


UNREAD_TRADE_DATE = "the trade date cannot be read"  # a reason in `left_out`


class _Warning(str):
    fact: str


@dataclass
class ReadingLog:
    """Plain data, so that it can be stored as JSON beside the quotes."""

    tables: list[dict[str, Any]] = field(
        default_factory=list
    )  # only in stored formats 1 and 2, in place of `sheets`
    left_out: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(
        default_factory=dict
    )  # given or inferred, which repeat the reading
    sheets: list[dict[str, Any]] = field(
        default_factory=list
    )  # the top cells of each, and its columns' roles
    names: list[dict[str, Any]] = field(default_factory=list)  # how each contract name was read
    price_columns: list[str] = field(
        default_factory=list
    )  # their headings, in tables with a row for each quote
    used: int = 0  # the numbers that became quotes; a bid and an ask are two
    doubts: int = 0  # the checks that the reading failed, and was let off

    def leave_out(self, reason: str, count: int, first: str) -> None:
        self.left_out.setdefault(reason, {"count": 0, "first": first})["count"] += int(count)

    def infer(self, option: str, value: Any) -> None:
        """Record a convention.

        One on which files differ becomes `None`, and is left to each of them.
        """
        self.options[option] = value if self.options.get(option, value) == value else None

    def note(self, text: str) -> None:
        if text not in self.notes and len(self.notes) < _MOST_NOTES:
            self.notes.append(text)

    def warn(self, fact: str) -> None:
        """A note that is kept however many others there are."""
        if (note := _Warning(f"Warning: {fact}")) not in self.notes:
            note.fact = fact
            self.notes.append(note)

    @property
    def warnings(self) -> list[str]:
        """Those of this reading. In a log that comes back from disk, they are plain notes."""
        return [note.fact for note in self.notes if isinstance(note, _Warning)]

    def lines(self) -> list[str]:
        dropped = [
            f"Left out {entry['count']:,}: {reason} (first: {entry['first']})."
            for reason, entry in self.left_out.items()
        ]
        return [*self.notes, *dropped]
