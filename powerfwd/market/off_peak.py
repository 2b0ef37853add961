"""The off-peak prices that base and peak imply."""

from collections.abc import Mapping

import numpy as np

from powerfwd.days import Ints
from powerfwd.errors import InputError
from powerfwd.market.load import Load, without_load
from powerfwd.market.periods import period_code, with_period
from powerfwd.market.quote_rows import QuoteRows


def off_peak_pairs(loads: Mapping[str, str | None]) -> dict[str, tuple[int, int]]:
    """The places of the base and the peak market, by the name of each off-peak market that is not quoted itself."""
    areas: dict[str, dict[str | None, int]] = {}
    for index, (name, load) in enumerate(loads.items()):
        areas.setdefault(without_load(name), {})[load] = index
    return {
        f"{area} Off-Peak (implied)".strip(): (places["base"], places["peak"])
        for area, places in areas.items()
        if "base" in places and "peak" in places and "off-peak" not in places
    }


def implied_off_peak(base: QuoteRows, peak: QuoteRows, timezone: str | None) -> QuoteRows:
    """For each period that both quote on a date. A weekend has no peak hours, so it is off-peak as it stands."""
    peak_load = Load("peak")

    def key(rows: QuoteRows) -> Ints:
        # Exchanges write a peak month with or without the weekends at its edges.
        return with_period(rows.trade, period_code(*map(peak_load.next_delivering, (rows.start, rows.end))))

    order = np.argsort(key(peak))
    match = order[np.minimum(np.searchsorted(key(peak), key(base), sorter=order), len(peak) - 1)]
    hours, peak_hours = Load("base", timezone).total(base.start, base.end), peak_load.total(base.start, base.end)
    paired = (key(peak)[match] == key(base)) & (peak_hours > 0)
    if not paired.any():
        raise InputError("Base and peak never quote the same period on the same date, so they imply no off-peak price.")
    price = (base.price * hours - peak.price[match] * peak_hours) / (hours - peak_hours)
    keep = paired | (peak_hours == 0)
    return QuoteRows(base.trade[keep], base.start[keep], base.end[keep], price[keep])
