"""The choices that settle how a file is read. None is needed unless the file is ambiguous."""

import datetime as dt
from dataclasses import dataclass
from typing import Any, Self

from powerfwd._core.options import DATE, TEXT, Options, Rule, choice_rule, number_rule, option
from powerfwd.market.contracts.names import parse_contract
from powerfwd.market.periods import KINDS
from powerfwd.market.terms import loads_text, per_market_text
from powerfwd.reading.corrections import Corrections, read_corrections

FILE_NAME, EACH_A_MARKET = "(file name)", "(each a market)"
COLUMN_ROLES = ("date", "start", "end", "contract", "price")


def _columns(value: Any) -> tuple[str, ...]:
    return tuple(
        str(part).strip() for part in (value.split(",") if isinstance(value, str) else value)
    )


def _is_empty(value: Any) -> bool:
    return isinstance(value, str | list | tuple) and not value


def _contract(value: Any) -> str:
    if not ((found := parse_contract(str(value))) and (found.kind or found.rank)):
        raise ValueError(value)
    return str(value)


_COLUMNS = Rule(_columns, "names of columns", "A,B")
_CONTRACT = Rule(_contract, "a contract's name, such as M+1 or Cal-25", "NAME")


@dataclass(frozen=True)
class ReadOptions(Options):
    date_column: str | None = option(None, TEXT, "Trade date", "The column of trade dates.")
    start_column: str | None = option(
        None, TEXT, "Delivery start", "The column of first delivery days."
    )
    end_column: str | None = option(None, TEXT, "Delivery end", "The column of last delivery days.")
    contract_column: str | None = option(
        None, TEXT, "Contract name", "The column of contract names."
    )
    price_column: str | None = option(
        None, TEXT, "Price", f'The column of prices, or "{EACH_A_MARKET}".'
    )
    price_columns: tuple[str, ...] | None = option(
        None,
        _COLUMNS,
        "Prices",
        "Several columns of prices: one for each contract, or else for each market.",
    )
    ask_column: str | None = option(
        None,
        TEXT,
        "Ask",
        "The column of asks. The price column then holds the bids, and each quote is their mid.",
    )
    ignore_columns: tuple[str, ...] | None = option(
        None, _COLUMNS, "Not used", "Columns to ignore."
    )
    market_columns: tuple[str, ...] | None = option(
        None,
        _COLUMNS,
        "Markets differ by",
        f'The columns that tell markets apart, "{FILE_NAME}", or none.',
    )
    sheet: str | None = option(
        None, TEXT, "Sheet", "The sheet of a workbook to read, or several with commas."
    )
    header_row: int | None = option(
        None,
        number_rule(0, 10_000, whole=True),
        "Header row",
        "The row that holds the headings, or 0 if none does.",
    )
    names: Corrections | None = option(
        None,
        Rule(read_corrections, "a file, a DataFrame or a dictionary", "FILE", reads_files=True),
        "Names",
        "A table that corrects contract names, with the columns name, period and market.",
    )
    trade_date: dt.date | None = option(
        None, DATE, "One trade date", "The trade date of the prices, if the file does not say."
    )
    contract: str | None = option(
        None,
        _CONTRACT,
        "One contract",
        "The contract that the prices are for, if the file does not say. For example, M+1 for the "
        "front month.",
    )
    date_order: str | None = option(
        None,
        choice_rule({"dmy": "Day first", "mdy": "Month first"}),
        "Dates",
        "Whether the day or the month comes first, in dates such as 03/04/2021.",
    )
    decimal: str | None = option(
        None,
        choice_rule(("point", "comma")),
        "Decimal mark",
        "The decimal mark, for numbers such as 1,234.",
    )
    end_dates: str | None = option(
        None,
        choice_rule(("inclusive", "exclusive")),
        "End dates",
        "Whether an end date is itself a delivery day.",
    )
    duplicates: str | None = option(
        None,
        choice_rule(("first", "last")),
        "Of two prices for a day, keep",
        "Which of two prices for one contract on one date to keep.",
    )
    period: str | None = option(
        None,
        choice_rule(tuple(KINDS.values())),
        "Names without a length are",
        "How long the contracts are, if their names do not say.",
    )
    dates_mark: str | None = option(
        None,
        choice_rule({"expiry": "Its expiry", "delivery": "A delivery day"}),
        "A contract's date is",
        "Whether a date that names a contract is its expiry, before delivery, or a day within "
        "delivery.",
    )
    sparse_months: str | None = option(
        None,
        choice_rule({"longer": "Quarters or years", "months": "Months"}),
        "Jan, Apr, Jul, Oct alone are",
        "What the contracts are where a market holds only every third month, or only Januaries.",
    )
    expiry_days: int | None = option(
        None,
        number_rule(0, 60, whole=True),
        "Expiry: trading days before delivery",
        "How many trading days before delivery a rolling contract last trades.",
        unset="as the prices show, or else 1",
    )
    front_month: str | None = option(
        None,
        choice_rule({"next": "The next", "current": "In delivery"}),
        "The front month is",
        "Whether the front month is the next month to start, or the one in delivery.",
    )
    year_starts: int | None = option(
        None,
        number_rule(1, 12, whole=True, metavar="MONTH"),
        "Years start in month",
        "The month in which years start, as 7 for July.",
        unset="1",
    )
    year_named: str | None = option(
        None,
        choice_rule({"end": "Its end", "start": "Its start"}),
        "A year is named by",
        "For years that do not start in January: whether a year is named after the one in which "
        "it ends or starts.",
        unset="end",
    )
    encoding: str | None = option(
        None, TEXT, "Encoding", "The text encoding. A guessed one is named in a note."
    )
    unit: str | None = option(
        None,
        Rule(per_market_text, "a unit", "UNIT"),
        "Unit",
        "What the prices are in, such as EUR/MWh, or for each market DE=EUR/MWh,NBP=p/therm. No "
        "price is converted.",
    )
    loads: str | None = option(
        None,
        Rule(
            loads_text,
            "base, peak or off-peak, or one for each market as DE=base,FR=peak",
            "MARKET=LOAD",
        ),
        "Loads",
        "Whether each market is base, peak or off-peak, such as DE=base,FR=peak.",
        unset="as the names of the market, the sheet and the file say, or else base",
    )
    checks: str | None = option(
        None,
        choice_rule({"refuse": "Refuse", "warn": "Only warn"}),
        "If the prices look misread",
        "What to do with a reading that does not look like a market.",
        unset="refuse",
    )

    @classmethod
    def of(cls, **options: Any) -> Self:
        return super().of(
            **{name: value for name, value in options.items() if not _is_empty(value)}
        )

    def given(self) -> dict[str, Any]:
        plain = {
            name: str(value) if name == "trade_date" and value else value
            for name, value in vars(self).items()
        }
        return {name: value for name, value in plain.items() if value is not None}

    def column(self, role: str) -> str | None:
        return getattr(self, f"{role}_column")

    @property
    def kind(self) -> str | None:
        return next((code for code, word in KINDS.items() if word == self.period), None)
