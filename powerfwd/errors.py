"""The errors that a user can put right."""

from collections.abc import Sequence


class InputError(ValueError):
    """Bad input. The message says what is wrong and what to change."""


class LimitError(InputError):
    """Input past one of the stated limits."""


class AmbiguityError(InputError):
    """A file with several readings; giving `option` one of `choices` settles it."""

    def __init__(self, cause: str, option: str, choices: Sequence[str]) -> None:
        flag = "--" + option.replace("_", "-")
        ways = " or ".join(f'{flag} "{choice}"' if " " in choice else f"{flag} {choice}" for choice in choices)
        super().__init__(f"{cause} Settle it with {ways}.")
        self.cause, self.option, self.choices = cause, option, tuple(choices)
