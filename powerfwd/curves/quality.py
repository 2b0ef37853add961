"""How far the curves can be trusted, in tables and in warnings."""

import numpy as np
import pandas as pd

from powerfwd._core.caution import Caution, SettingChange
from powerfwd._core.days import Bools, Floats, Ints, as_dates, as_index, date_text
from powerfwd._core.text import count
from powerfwd.curves.curve_range import CurveRange
from powerfwd.curves.odd_days import odd_days
from powerfwd.market.flags import flag_quotes
from powerfwd.market.market import Market
from powerfwd.market.periods import KIND_CODES, KINDS, kind_of, queue_place
from powerfwd.reading import padding
from powerfwd.settings import Settings

_CARRY, _TENSION = (
    ("Carry missing quotes forward", "carry", 10),
    ("Tighten the curve", "tension", 10),
)
_TOLERANCE = ("Let the curve miss each quote by up to 2%", "tolerance", "2%")
HIGH_AMPLIFICATION = 20
STATES = ("quoted", "stale", "carried", "flagged")


def quote_states(curves: CurveRange) -> pd.DataFrame:
    """Each price in use, with its kind, its place in the queue and its state."""
    used, source, flags = curves.quotes, curves.source, flag_quotes(curves.source)
    # Carried quotes have no row of their own, so their match is arbitrary and is overruled below.
    row = source.find(used.trade, used.start, used.end)
    state = np.select(
        [used.carried, (flags.placeholder | flags.outlier)[row], flags.stale[row]], [2, 3, 1], 0
    )
    kind = kind_of(used.start, used.end)
    return pd.DataFrame(
        {
            "trade_date": as_dates(used.trade),
            "kind": pd.Categorical.from_codes(kind, pd.Index(KIND_CODES)),
            "place": queue_place(kind, used.trade, used.start),
            "state": pd.Categorical.from_codes(state, pd.Index(STATES)),
        }
    )


def largest_mismatch(curves: CurveRange) -> pd.Series | None:
    """On each date, the largest gap between a real quote and what the others imply.

    None if none is implied.
    """
    checked = curves.redundant & ~curves.quotes.carried
    if not checked.any():
        return None
    worst = np.maximum.reduceat(np.abs(curves.mismatch) * checked, curves.quotes.offsets[:-1])
    return pd.Series(worst, as_index(curves.days, "trade_date"), name="mismatch")


def _overshoots(curves: CurveRange, positions: Ints, low: Floats, high: Floats) -> Bools:
    """Whether prices from `low` to `high` stray far outside their dates' quotes, or below zero
    alone.
    """
    cheapest, dearest = (
        side[curves.indices[positions]] for side in curves.history.quotes.price_range
    )
    room = np.maximum(dearest - cheapest, np.abs(dearest) / 2)
    return (low < cheapest - room) | (high > dearest + room) | ((low < 0) & (cheapest > 0))


def weighing_notes(curves: CurveRange, settings: Settings, market: Market) -> list[str]:
    notes: list[str] = []
    load, named = curves.load.name, market.stated_load
    if named and named != load:
        source = "The market is set to" if market.load else "The market's name says"
        fact = f"{source} {named}, but its days are weighed as {load}."
        notes.append(Caution(fact, (f"Weigh them as {named}", "load", named)))
    elif load == "peak":
        notes.append(
            f"Peak hours are {curves.load.peak_in_words}. Days without them have no price."
        )
    elif load == "off-peak":
        notes.append(
            f"Off-peak is every hour outside the peak, which is {curves.load.peak_in_words}."
        )
    if load == named == "off-peak" and market.relative("peak") and not market.implied:
        notes.append(
            "Off-peak has quotes of its own. Where they differ from what base and peak imply, so "
            "do the curves."
        )
    if load == "base" and settings.peak_hours and not market.relative("peak"):
        notes.append(
            Caution(
                "The peak hours have no effect on a base load.",
                ("Weigh the days as peak", "load", "peak"),
            )
        )
    if market.implied and settings.tolerance:
        notes.append(
            "The tolerance applies to base and to peak, and off-peak is what their curves leave."
        )
    if len(padded := np.unique(curves.source.trade[padding.padded_in(curves.source)])):
        notes.append(
            f"Left out: {count(len(padded), 'date')} on which {padding.REASON} (first: "
            f"{date_text(padded[0])})."
        )
    if settings.shape and settings.shape.note:
        notes.append(settings.shape.note)
    if settings.shape and not curves.shape:
        notes.append(
            Caution("Your own shape is not in use.", ("Shape the curves", "seasonality", "shaped"))
        )
    return notes


def day_warning(curves: CurveRange, position: int) -> str | None:
    if odd := odd_days(curves, position):
        fact = f"On {date_text(curves.days[position])} {odd}"
        return Caution(fact) if curves.surface.bands else Caution(fact, _TOLERANCE)
    prices = curves.prices(position, curves.delivery_days(position))
    if not _overshoots(curves, np.array([position]), prices.min(), prices.max())[0]:
        return None
    fact = (
        f"The curve of {date_text(curves.days[position])} swings from {prices.min():,.1f} to "
        f"{prices.max():,.1f}, far outside its quotes."
    )
    if curves.history.taut:
        return f"{fact} A strong seasonal shape, or a large step between two quotes, does that."
    return Caution(
        f"{fact} More tension makes it swing less, and it still matches every quote.", _TENSION
    )


def maturity_warnings(
    curves: CurveRange, settings: Settings, maturity: int, price: Floats
) -> list[str]:
    notes: list[str] = []
    remedies = [
        remedy
        for remedy, off in ((_CARRY, not settings.carry), (_TENSION, not settings.tension))
        if off
    ]
    advice = "" if remedies else " Another maturity may be steadier."
    if (wild := _overshoots(curves, np.arange(len(curves)), price, price)).any():
        fact = (
            f"On {count(int(wild.sum()), 'date')} the curve at this maturity strays far outside "
            f"the quotes (it runs from {np.nanmin(price):,.0f} to {np.nanmax(price):,.0f}).{advice}"
        )
        notes.append(Caution(fact, *remedies))
    amplification = curves.history.peak_amplification(curves.indices, maturity, HIGH_AMPLIFICATION)
    if amplification > HIGH_AMPLIFICATION:
        fact = (
            f"A one-cent error in the quotes can move this price by up to {amplification:,.0f} "
            f"cents.{advice}"
        )
        more: list[SettingChange] = (
            [("Use every kind of contract", "contracts", ",".join(KINDS))]
            if settings.contracts
            else []
        )
        more += [("Use the far contracts too", "depth", "all")] if settings.depth else []
        notes.append(Caution(fact, *more, *remedies))
    if not settings.carry and (changes := curves.rolled[1:].mean()) > 0.4:
        notes.append(
            Caution(
                f"The list of contracts changes on {changes:.0%} of the days, so quotes may be "
                "missing.",
                _CARRY,
            )
        )
    if settings.exclude in ("none", "outliers"):
        trade = curves.source.trade[flag_quotes(curves.source).placeholder]
        if placeholders := int(np.sum((trade >= curves.days[0]) & (trade <= curves.days[-1]))):
            exclude = (
                "Leave them out",
                "exclude",
                "placeholders" if settings.exclude == "none" else "flagged",
            )
            notes.append(
                Caution(f"Likely placeholder prices are in use ({placeholders:,}).", exclude)
            )
    return notes
