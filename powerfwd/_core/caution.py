"""A warning, which may come with the settings that would mend it."""

from typing import Self

from powerfwd._core.option_names import written

SettingChange = tuple[
    str, str, str | int
]  # what it does in the market's words, the setting, and its value


class Caution(str):
    """As text it names the settings. A page shows `fact`, with a button for each remedy."""

    fact: str
    remedies: tuple[SettingChange, ...]

    def __new__(cls, fact: str, *remedies: SettingChange) -> Self:
        advice = " or ".join(
            f"{label[0].lower()}{label[1:]} ({written(name, value)})"
            for label, name, value in remedies
        )
        caution = super().__new__(cls, f"{fact} You can {advice}." if remedies else fact)
        caution.fact, caution.remedies = fact, remedies
        return caution
