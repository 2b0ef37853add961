"""A position: so many MW in each of some delivery periods."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from powerfwd.errors import InputError
from powerfwd.market.products import Period, Product, parse_product
from powerfwd.options import Rule, option_text

MOST_LEGS = 40
Holdings = Mapping[Period, float] | str


@dataclass(frozen=True)
class Leg:
    product: Product
    megawatts: float

    def __str__(self) -> str:
        return f"{self.product.name}:{option_text(self.megawatts)}"


def split_positions(text: str) -> list[tuple[str, str]]:
    """The periods and sizes in "Y+1:10,Q+1:-5", as they were typed. A period alone is 1 MW."""
    pairs = [re.split("[:=]", part, maxsplit=1) for part in re.split("[,;]", text) if part.strip()]
    return [(pair[0].strip(), pair[1].strip() if len(pair) > 1 else "1") for pair in pairs]


def _parse(value: Any) -> tuple[Leg, ...]:
    if isinstance(value, tuple) and all(isinstance(leg, Leg) for leg in value):
        return value
    sizes: dict[Product, float] = {}
    for period, size in split_positions(value) if isinstance(value, str) else dict(value).items():
        product = parse_product(period)
        try:
            megawatts = float(size)
        except (TypeError, ValueError):
            megawatts = math.nan
        if not abs(megawatts) < 1e9:
            raise InputError(f"The size of {product.name} must be a number of MW, not {str(size)[:30]!r}.")
        sizes[product] = sizes.get(product, 0) + megawatts
    if not 1 <= len(sizes) <= MOST_LEGS:
        raise InputError(f"A position has from 1 to {MOST_LEGS} periods, not {len(sizes)}.")
    return tuple(Leg(*pair) for pair in sizes.items())


POSITIONS = Rule(_parse, "periods with their MW, such as Y+1:10,Q+1:-5", "PERIOD:MW,...")
