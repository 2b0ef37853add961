"""How an option is declared: one field of a frozen dataclass holds its type, default, rule and
help.
"""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Self, TypeVar

from powerfwd._core.option_names import written
from powerfwd.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Rule:
    """What values an option takes, as text or as they are."""

    parse: Callable[[Any], Any]  # raises ValueError or TypeError
    expected: str
    metavar: str
    choices: Mapping[str, str] = field(default_factory=dict)  # each one's label
    bounds: tuple[float, float] | None = None
    reads_files: bool = False  # so it must never be given text from a URL

    def check(self, name: str, value: Any) -> Any:
        try:
            return self.parse(value.strip() if isinstance(value, str) else value)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError):
            raise InputError(
                f"{written(name)} must be {self.expected}, not {str(value)[:60]!r}."
            ) from None


@dataclass(frozen=True)
class Option:
    rule: Rule
    label: str  # for its control
    help: str
    unset: str | None = None  # what a default of None means
    stage: int = 0  # for a setting, the first stage of the analysis that it affects


def option(
    default: T, rule: Rule, label: str, help: str, *, unset: str | None = None, stage: int = 0
) -> T:
    return field(default=default, metadata={"option": Option(rule, label, help, unset, stage)})


@dataclass(frozen=True)
class Options:
    """A set of options. Python, the command line and the URL all make one through `of`."""

    @classmethod
    @cache
    def declared(cls) -> dict[str, Option]:
        return {member.name: member.metadata["option"] for member in fields(cls) if member.metadata}

    @classmethod
    def check(cls, name: str, value: Any) -> Any:
        if name not in cls.declared():
            raise InputError(
                f"There is no option {name!r}. The options are {', '.join(cls.declared())}."
            )
        return cls.declared()[name].rule.check(name, value)

    @classmethod
    def checked(cls, options: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: cls.check(name, value)
            for name, value in options.items()
            if value is not None or name not in cls.declared()
        }

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those of some options that belong to this set."""
        return {name: value for name, value in options.items() if name in cls.declared()}

    @classmethod
    def of(cls, **options: Any) -> Self:
        """Check options that are given as text or as values. `None` stands for the default."""
        return cls(**cls.checked(options))

    @classmethod
    def default_text(cls, name: str) -> str | None:
        default = getattr(cls, name)
        return cls.declared()[name].unset or (None if default is None else option_text(default))

    @classmethod
    def help_text(cls, name: str) -> str:
        default = cls.default_text(name)
        return cls.declared()[name].help + (f" Default: {default}." if default else "")


def option_text(value: object) -> str:
    """A value as it is written in a URL or a command."""
    if isinstance(value, tuple | list):
        return ",".join(map(option_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def parse_date(value: Any) -> dt.date:
    date = dt.datetime.fromisoformat(str(value)[:19]).date()
    if not 1900 <= date.year <= 2200:
        raise ValueError(value)
    return date


DATE = Rule(parse_date, "a date such as 2008-01-31", "DATE")
TEXT = Rule(str, "a name", "NAME")


def number_rule(
    low: float,
    high: float,
    *,
    whole: bool = False,
    words: Mapping[str, Any] | None = None,
    metavar: str = "N",
) -> Rule:
    """`words` gives the values of words that may stand for a number. Messages name the first."""
    meanings = words or {}

    def parse(value: Any) -> Any:
        if (word := option_text(value).lower()) in meanings:
            return meanings[word]
        number = float(value)
        if isinstance(value, bool) or not low <= number <= high or (whole and number % 1):
            raise ValueError(value)
        return int(number) if whole else number

    expected = f"a {'whole ' if whole else ''}number from {option_text(low)} to {option_text(high)}"
    if meanings:
        expected, metavar = (
            f"{expected}, or {next(iter(meanings))}",
            f"{metavar}|{next(iter(meanings))}",
        )
    return Rule(parse, expected, metavar, bounds=(low, high))


def choice_rule(choices: Iterable[str]) -> Rule:
    """One of some words. A mapping gives each its label."""
    labels = (
        dict(choices)
        if isinstance(choices, Mapping)
        else {choice: choice.capitalize() for choice in choices}
    )
    names, lower = list(labels), [name.lower() for name in labels]
    return Rule(
        lambda value: names[lower.index(str(value).lower())],
        " or ".join(names),
        "|".join(names),
        labels,
    )
