"""Standard errors and intervals of positive parameters."""

import math
from collections.abc import Mapping

import pandas as pd

Z_95 = 1.959963984540054
Intervals = dict[str, tuple[float, float]]


def uncertainty(
    values: Mapping[str, float], relative: Mapping[str, float]
) -> tuple[dict[str, float], Intervals]:
    """From relative errors: standard errors, and 95% intervals that are symmetric in
    the logarithm.
    """
    errors = {name: value * relative[name] for name, value in values.items()}
    widths = {name: math.exp(Z_95 * relative[name]) for name in values}
    return errors, {
        name: (value / widths[name], value * widths[name]) for name, value in values.items()
    }


def estimates_table(
    values: Mapping[str, float | None], errors: Mapping[str, float], intervals: Intervals
) -> pd.DataFrame:
    rows = [
        (value, errors.get(name), *intervals.get(name, (None, None)))
        for name, value in values.items()
    ]
    index = pd.Index(list(values), name="parameter")
    return pd.DataFrame(rows, index, ["estimate", "std_error", "low", "high"], dtype=float)
