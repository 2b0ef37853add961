"""Axis ranges in round steps, and the choice of a logarithmic price axis.

A range that stays the same after a small change lets the browser redraw the lines alone.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]
SCALES = ("log", "linear")
_WIDE_SPAN = 10
_ROUND = np.array([1, 1.5, 2, 3, 4, 6, 8, 10])


def round_up(value: float) -> float:
    if not value > 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return float(_ROUND[min(int(np.searchsorted(_ROUND, value / power)), len(_ROUND) - 1)] * power)


def as_prices(drawn: Figure, *values: ArrayLike) -> Figure:
    """Mark a figure's y axis as one of these prices, and give it the default scale."""
    prices = np.concatenate([np.ravel(np.asarray(part, float)) for part in values])
    if len(prices := prices[np.isfinite(prices)]):
        drawn["layout"]["meta"]["prices"] = [float(prices.min()), float(prices.max())]
        return with_price_scale(drawn, None)
    return drawn


def with_price_scale(drawn: Figure, scale: str | None) -> Figure:
    low, high = drawn["layout"]["meta"]["prices"]
    logarithmic = low > 0 and (scale == "log" if scale else high > _WIDE_SPAN * low)
    low, high = map(math.log10, (low, high)) if logarithmic else (low, high)
    step = round_up(max(high - low, abs(high) / 1000) / 10)
    span = [step * math.floor(low / step - 0.2), step * math.ceil(high / step + 0.2)]
    look: dict[str, Any] = {
        "type": "log" if logarithmic else "linear",
        "range": span,
        "minorloglabels": "complete",
    }
    look["dtick"] = (
        "D2" if logarithmic and 0.7 < span[1] - span[0] < 3 else None
    )  # 1, 2, 5, and no more
    return drawn | {"layout": drawn["layout"] | {"yaxis": drawn["layout"]["yaxis"] | look}}
