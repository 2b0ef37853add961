"""The errors that a user can put right."""

from collections.abc import Sequence

from powerfwd.option_names import written


class InputError(ValueError):
    """Bad input. The message says what is wrong and what to change."""


class LimitError(InputError):
    """Input past one of the stated limits."""


class AmbiguityError(InputError):
    """A file with several readings; giving `option` one of `choices` settles it."""

    def __init__(self, cause: str, option: str, choices: Sequence[str]) -> None:
        ways = " or ".join(written(option, choice) for choice in choices)
        super().__init__(f"{cause} Settle it with {ways}.")
        self.cause, self.option, self.choices = cause, option, tuple(choices)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return AmbiguityError, (self.cause, self.option, self.choices)
