"""A book of trades as the user gave it, before any of it is netted or priced."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import islice

from powerfwd._core.option_names import written
from powerfwd._core.options import option_text
from powerfwd._core.text import count
from powerfwd.errors import InputError
from powerfwd.market.products import Product

_ROWS_NAMED = 20


@dataclass(frozen=True)
class Trade:
    product: Product
    megawatts: float
    market: str = ""  # as it was written
    price: float | None = None
    row: int | None = None  # in its file; a typed trade has none
    unit: str = ""  # of its price, as far as the book says
    dealt: int | None = None  # its trade date

    @property
    def name(self) -> str:
        return f"{self.product.name}@{self.market}" if self.market else self.product.name


@dataclass(frozen=True)
class Book:
    trades: tuple[Trade, ...] = ()
    source: str = ""  # the file that it came from
    bad_rows: tuple[tuple[int, str], ...] = ()  # those that could not be read, with the reason
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def plus(self, trades: tuple[Trade, ...]) -> "Book":
        return replace(self, trades=self.trades + trades)

    def __str__(self) -> str:
        """As `--positions` takes it."""
        typed = ",".join(
            f"{escaped(t.name)}:{option_text(t.megawatts)}" for t in self.trades if t.row is None
        )
        return ";".join(filter(None, (self.source, typed)))


def escaped(cell: str) -> str:
    """With the marks that part positions written as in a URL, so that they stay within
    their cell.
    """
    return "".join(f"%{ord(letter):02X}" if letter in "%:=,;" else letter for letter in cell)


class BadRowsError(InputError):
    """Rows of a book that cannot be priced. `rows` gives the reason for each."""

    def __init__(
        self, source: str, rows: Mapping[int, str], left_out: Collection[int] = ()
    ) -> None:
        self.source, self.rows, self.left_out = source, dict(sorted(rows.items())), left_out
        numbers = sorted({*rows, *left_out})
        # By number where they are few, so that a row which goes bad later is not dropped unseen.
        self.remedy = ",".join(map(str, numbers)) if len(numbers) <= _ROWS_NAMED else "bad"
        self.headline = f"Nothing was priced, because {source} has {count(len(rows), 'bad row')}."
        lines = [f"Row {row}: {why}" for row, why in islice(self.rows.items(), _ROWS_NAMED)]
        if len(rows) > len(lines):
            lines.append(f"{count(len(rows) - len(lines), 'more row')} cannot be priced either.")
        advice = f"Mend the book, or price the rest with {written('leave_out', self.remedy)}."
        super().__init__("\n".join([self.headline, *lines, advice]))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return BadRowsError, (self.source, self.rows, self.left_out)
