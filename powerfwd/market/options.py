"""The choices that settle how a file is read. None is needed unless the file is ambiguous."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from powerfwd.errors import InputError
from powerfwd.settings import KINDS

FILE_NAME = "(file name)"
READ_CHOICES = {
    "date_order": ("dmy", "mdy"),
    "decimal": ("point", "comma"),
    "end_dates": ("inclusive", "exclusive"),
    "duplicates": ("first", "last"),
    "period": tuple(KINDS.values()),
}
COLUMN_ROLES = ("date", "start", "end", "contract", "price")


@dataclass(frozen=True)
class ReadOptions:
    expiry_days: int | None = None
    date_column: str | None = None
    start_column: str | None = None
    end_column: str | None = None
    contract_column: str | None = None
    price_column: str | None = None
    market_columns: tuple[str, ...] | None = None
    date_order: str | None = None
    decimal: str | None = None
    end_dates: str | None = None
    duplicates: str | None = None
    period: str | None = None
    encoding: str | None = None
    unit: str | None = None

    @classmethod
    def of(cls, **options: Any) -> "ReadOptions":
        return cls(**{name: _parse(name, value) for name, value in options.items() if value not in (None, "", [])})

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def column(self, role: str) -> str | None:
        return getattr(self, f"{role}_column")

    @property
    def kind(self) -> str | None:
        return next((code for code, word in KINDS.items() if word == self.period), None)


READ_NAMES = tuple(field.name for field in fields(ReadOptions))


def _parse(name: str, value: Any) -> Any:
    flag = name.replace("_", "-")
    if name not in READ_NAMES:
        raise InputError(f"There is no option {name!r} for reading files. The options are {', '.join(READ_NAMES)}.")
    if name == "expiry_days":
        if not (str(value).isdecimal() and int(value) <= 60):
            raise InputError(f"{flag} must be a whole number from 0 to 60, not {value!r}.")
        return int(value)
    if name == "market_columns":
        return tuple(str(part).strip() for part in (value.split(",") if isinstance(value, str) else value))
    if name in READ_CHOICES:
        if str(value).lower() not in READ_CHOICES[name]:
            raise InputError(f"{flag} must be {' or '.join(READ_CHOICES[name])}, not {value!r}.")
        return str(value).lower()
    return str(value)
