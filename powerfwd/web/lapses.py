"""The URL parameters that are dropped when another changes, because they belonged to its
old value.
"""

from powerfwd._core.option_names import url_name
from powerfwd.settings import LAPSE_WITH_METHOD

_OF_A_MARKET = ["market", "from", "to", "maturity", "contracts", "load", "peak-hours", "holidays"]
_DATES = ["as-of", "on", "jump", "against"]
_PERIODS = ["delivery-start", "delivery-end", "contract", "minus", "minus-market", "hedge-with"]
_POSITION = ["positions", "book", "leave-out", "leg", "product"]

LAPSES = {
    "data": [*_OF_A_MARKET, *_DATES, *_PERIODS, *_POSITION, "cells"],
    "method": list(map(url_name, LAPSE_WITH_METHOD)),
    "as-of": ["on"],
    "positions": ["delivery-start", "delivery-end", "leg", "product"],
    "book": ["leave-out", "leg", "product"],
}
