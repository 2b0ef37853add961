"""How far the curves can be trusted."""

import numpy as np

from powerfwd.curves.curves import Curves
from powerfwd.days import Floats, Ints, spoken
from powerfwd.market.flags import flag_quotes
from powerfwd.settings import Settings
from powerfwd.text import count

HIGH_AMPLIFICATION = 20


def overshoots(curves: Curves, positions: Ints, low: Floats, high: Floats) -> np.ndarray:
    """Whether prices from `low` to `high` stray far outside their dates' quotes, or below zero alone."""
    cheapest, dearest = (side[curves.indices[positions]] for side in curves.history.price_range)
    room = np.maximum(dearest - cheapest, np.abs(dearest) / 2)
    return (low < cheapest - room) | (high > dearest + room) | ((low < 0) & (cheapest > 0))


def day_warning(curves: Curves, position: int) -> str | None:
    days = curves.delivery_days(position)
    prices = curves.prices(np.full(len(days), position), days)
    if not overshoots(curves, np.array([position]), prices.min(), prices.max())[0]:
        return None
    return (
        f"The curve of {spoken(curves.days[position])} swings from {prices.min():,.1f} to {prices.max():,.1f}, "
        "far outside its quotes. Tension (try 10 days) tames the overshoot and still matches every quote."
    )


def maturity_warnings(curves: Curves, settings: Settings, maturity: int, series: Floats) -> list[str]:
    notes = []
    remedies = [
        text for text, off in (("carry to 10", not settings.carry), ("tension to 10", not settings.tension)) if off
    ]
    advice = f" Try setting {' and '.join(remedies)}." if remedies else " Try another maturity or seasonality."
    price = series + curves.seasonality.daily(curves.days + maturity)
    if (wild := overshoots(curves, np.arange(len(curves)), price, price)).any():
        notes.append(
            f"On {count(int(wild.sum()), 'date')} the curve at this maturity strays far outside the quotes "
            f"(it runs from {np.nanmin(price):,.0f} to {np.nanmax(price):,.0f}).{advice}"
        )
    amplification = curves.history.peak_amplification(curves.indices, maturity, HIGH_AMPLIFICATION)
    if amplification > HIGH_AMPLIFICATION:
        notes.append(
            f"Amplification reaches {amplification:,.0f}: a one-cent error in the quotes can move this price "
            f"by that many cents.{' Include more contracts.' if settings.contracts or settings.depth else ''}{advice}"
        )
    if not settings.carry and (changes := curves.history.rolled[curves.indices[1:]].mean()) > 0.4:
        notes.append(f"The list of contracts changes on {changes:.0%} of dates. If quotes go missing, set carry to 10.")
    if settings.exclude in ("none", "outliers"):
        trade = curves.quotes.trade[flag_quotes(curves.quotes).placeholder]
        if placeholders := int(np.sum((trade >= curves.days[0]) & (trade <= curves.days[-1]))):
            notes.append(f"Likely placeholder prices are in use ({placeholders:,}). Set exclude to placeholders.")
    return notes
