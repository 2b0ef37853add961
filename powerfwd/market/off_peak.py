"""The off-peak prices that base and peak imply."""

from collections.abc import Mapping

import numpy as np

from powerfwd._core.days import Ints
from powerfwd.errors import InputError
from powerfwd.market.load import Load, without_load
from powerfwd.market.periods import period_code, with_period
from powerfwd.market.quote_rows import QuoteRows


def areas_of(loads: Mapping[str, str | None]) -> dict[str, dict[str, str]]:
    """For each area with both base and peak, the name of each of its markets by load."""
    areas: dict[str, dict[str, str]] = {}
    for name, load in loads.items():
        if load:
            areas.setdefault(without_load(name), {})[load] = name
    return {area: names for area, names in areas.items() if "base" in names and "peak" in names}


def implied_name(area: str) -> str:
    return f"{area} Off-Peak (implied)".strip()


def implied_off_peak(base: QuoteRows, peak: QuoteRows, peak_load: Load) -> QuoteRows:
    """For each period that both quote on a date.

    A weekend has no peak hours, so it is off-peak as it stands.
    """

    def key(rows: QuoteRows) -> Ints:
        # Exchanges write a peak month with or without the weekends at its edges.
        return with_period(
            rows.trade, period_code(*map(peak_load.next_delivering, (rows.start, rows.end)))
        )

    order = np.argsort(key(peak))
    match = order[np.minimum(np.searchsorted(key(peak), key(base), sorter=order), len(peak) - 1)]
    hours, peak_hours = (
        peak_load.named("base").total(base.start, base.end),
        peak_load.total(base.start, base.end),
    )
    paired = (key(peak)[match] == key(base)) & (peak_hours > 0)
    if not paired.any():
        raise InputError(
            "Base and peak never quote the same period on the same date, so they imply no off-peak "
            "price."
        )
    price = (base.price * hours - peak.price[match] * peak_hours) / (hours - peak_hours)
    keep = paired | (peak_hours == 0)
    return QuoteRows(base.trade[keep], base.start[keep], base.end[keep], price[keep])
