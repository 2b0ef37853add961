"""The errors that a user can put right."""

from collections.abc import Sequence

from powerfwd._core.option_names import written


class InputError(ValueError):
    """Bad input. The message says what is wrong and what to change.

    Examples
    --------
    >>> try:
    ...     powerfwd.analyse(powerfwd.demo_quotes(), threshold="high")
    ... except powerfwd.InputError as error:
    ...     print(error)
    threshold must be a number from 0.5 to 100, not 'high'.
    """


class LimitError(InputError):
    """Input past one of the stated limits."""


Remedy = tuple[
    str, str | int | None
]  # an option and its value; a trade date has none, since only the user knows it


def _advice(remedies: Sequence[Remedy]) -> str:
    def way(option: str, value: str | int | None) -> str:
        return (
            f"{written(option, 'DATE')}, if these are the prices of that one day"
            if value is None
            else written(option, value)
        )

    return " or ".join(
        way(*remedy) for remedy in sorted(remedies, key=lambda remedy: remedy[1] is None)
    )


class AmbiguityError(InputError):
    """A file with several readings; giving `option` one of `choices` settles it, and so does each
    of `others`.
    """

    def __init__(
        self, cause: str, option: str, choices: Sequence[str], others: Sequence[Remedy] = ()
    ) -> None:
        super().__init__(
            f"{cause} Settle it with "
            f"{_advice([*((option, choice) for choice in choices), *others])}."
        )
        self.cause, self.option, self.choices, self.others = (
            cause,
            option,
            tuple(choices),
            tuple(others),
        )

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return AmbiguityError, (self.cause, self.option, self.choices, self.others)


class UnreadError(InputError):
    """Files whose cells gave no sound reading. Each of `others` has been tried, and gives one."""

    def __init__(self, cause: str, others: Sequence[Remedy]) -> None:
        by_hand = (
            "The dashboard's Data page shows the cells, and lets you say what each column and each "
            "name is."
        )
        super().__init__(
            f"{cause} It can be read with {_advice(others)}." if others else f"{cause} {by_hand}"
        )
        self.cause, self.others = cause, tuple(others)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return UnreadError, (self.cause, self.others)
