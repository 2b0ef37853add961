"""What a price is in: its money, and the amount of energy that it buys."""

from dataclasses import dataclass

from powerfwd.market.contracts.words import currency_in, unit_in

SIMULATED_UNIT, UNKNOWN_UNIT = "EUR/MWh", "price units"
UNKNOWN_MONEY = "currency units"
# How many of each amount make one MWh. A Btu is the international one, of 1,055.056 J.
AMOUNTS_IN_A_MWH = {
    "MWh": 1,
    "kWh": 1000,
    "GJ": 3.6,
    "MMBtu": 3.412142,
    "Dth": 3.412142,
    "therm": 34.12142,
}
# Hundredths: their name in a sentence, and the currency that they are part of.
HUNDREDTHS = {"p": ("pence", "GBP"), "ct": ("euro cents", "EUR"), "c": ("cents", "$")}
_DOLLARS = ("$", "USD", "US$")


@dataclass(frozen=True)
class Unit:
    """Either part is empty where the label does not give it."""

    money: str = ""
    amount: str = ""

    @classmethod
    def of(cls, label: str) -> "Unit":
        if label == UNKNOWN_UNIT:
            return cls()
        money, _, amount = (unit_in(label) or label).partition("/")
        if not amount:
            money = currency_in(money) or money
        return cls(money.strip(), "therm" if amount == "th" else amount.strip())

    @property
    def label(self) -> str:
        return "/".join(filter(None, (self.money, self.amount))) if self.money else UNKNOWN_UNIT

    @property
    def money_name(self) -> str:
        return (
            HUNDREDTHS[self.money][0] if self.money in HUNDREDTHS else self.money or UNKNOWN_MONEY
        )

    @property
    def currency(self) -> str:
        """The same for all money that can be added up without an exchange rate."""
        whole = HUNDREDTHS[self.money][1] if self.money in HUNDREDTHS else self.money
        return "USD" if whole in _DOLLARS else whole

    @property
    def worth(self) -> float:
        """One of its money, in its currency."""
        return 0.01 if self.money in HUNDREDTHS else 1.0

    @property
    def is_energy(self) -> bool:
        return self.amount in AMOUNTS_IN_A_MWH

    @property
    def in_a_mwh(self) -> float:
        """How many of its amount 1 MW delivers in an hour.

        An amount that is no energy counts as one.
        """
        return AMOUNTS_IN_A_MWH.get(self.amount, 1)


def money_text(amount: float, money_name: str, signed: bool = False) -> str:
    """A sum in hundredths is also given in its currency, since that is how a desk speaks of it."""
    style = "+z,.0f" if signed else "z,.0f"
    currency = next((whole for name, whole in HUNDREDTHS.values() if name == money_name), None)
    return f"{amount:{style}} {money_name}" + (
        f" ({amount / 100:{style}} {currency})" if currency else ""
    )
