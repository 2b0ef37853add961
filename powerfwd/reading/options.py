"""The choices that settle how a file is read. None is needed unless the file is ambiguous."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from powerfwd.market.periods import KINDS
from powerfwd.options import TEXT, Options, Rule, choice_rule, number_rule, option

FILE_NAME = "(file name)"
COLUMN_ROLES = ("date", "start", "end", "contract", "price")


def _columns(value: Any) -> tuple[str, ...]:
    return tuple(str(part).strip() for part in (value.split(",") if isinstance(value, str) else value))


# fmt: off
@dataclass(frozen=True)
class ReadOptions(Options):
    date_column: str | None = option(None, TEXT, "Trade date", "The column of trade dates.")
    start_column: str | None = option(None, TEXT, "Delivery start", "The column of first delivery days.")
    end_column: str | None = option(None, TEXT, "Delivery end", "The column of last delivery days.")
    contract_column: str | None = option(None, TEXT, "Contract name", "The column of contract names.")
    price_column: str | None = option(None, TEXT, "Price", "The column of prices.")
    market_columns: tuple[str, ...] | None = option(
        None, Rule(_columns, "names of columns", "A,B"), "Markets differ by",
        f'The columns that tell markets apart, "{FILE_NAME}", or none.',
    )
    date_order: str | None = option(
        None, choice_rule({"dmy": "Day first", "mdy": "Month first"}), "Dates",
        "Whether the day or the month comes first, in dates such as 03/04/2021.",
    )
    decimal: str | None = option(
        None, choice_rule(("point", "comma")), "Decimal mark", "The decimal mark, for numbers such as 1,234.",
    )
    end_dates: str | None = option(
        None, choice_rule(("inclusive", "exclusive")), "End dates", "Whether an end date is itself a delivery day.",
    )
    duplicates: str | None = option(
        None, choice_rule(("first", "last")), "Of two prices, keep",
        "Which of two prices for one contract on one date to keep.",
    )
    period: str | None = option(
        None, choice_rule(tuple(KINDS.values())), "Unnamed length", "The length of contracts whose names give none.",
    )
    expiry_days: int | None = option(
        None, number_rule(0, 60, whole=True), "Expiry, trade dates early",
        "Rolling contracts last trade N trade dates before delivery.",
    )
    encoding: str | None = option(None, TEXT, "Encoding", "The text encoding. A guessed one is named in a note.")
    unit: str | None = option(None, TEXT, "Unit", "The unit of the prices, for labels. Nothing is converted.")

    @classmethod
    def of(cls, **options: Any) -> Self:
        return super().of(**{name: value for name, value in options.items() if value not in ("", [])})

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def column(self, role: str) -> str | None:
        return getattr(self, f"{role}_column")

    @property
    def kind(self) -> str | None:
        return next((code for code, word in KINDS.items() if word == self.period), None)
# fmt: on
