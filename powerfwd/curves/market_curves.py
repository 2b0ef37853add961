"""From a selected market to its curves: its load, its calendar, and the other loads that it must
agree with.
"""

from dataclasses import replace

from powerfwd.curves.curve_range import CurveRange
from powerfwd.curves.surface import Related, Surface
from powerfwd.errors import InputError
from powerfwd.market.market import Market
from powerfwd.settings import Settings


def settings_for(market: Market, settings: Settings) -> Settings:
    """With what the market itself says filled in."""
    calendar = market.calendar
    load = settings.load or market.stated_load or "base"
    return replace(
        settings, load=load, peak_hours=calendar["peak_hours"], holidays=calendar["holidays"]
    )


def curves_of(market: Market, settings: Settings) -> CurveRange:
    settings = settings_for(market, settings)
    follows = settings.load == market.stated_load != "base"
    return CurveRange(market.rows, settings, _related(market, settings) if follows else None)


def _related(market: Market, settings: Settings) -> Related | None:
    def surface(load: str) -> Surface | None:
        if not (other := market.relative(load)):
            return None
        others = tuple(
            one for one in (market, *market.related) if one is not other and not one.implied
        )
        try:
            return curves_of(replace(other, related=others), replace(settings, load=load)).surface
        except InputError:
            if market.implied:
                raise
            return None  # it has no curve under these settings, so there is nothing to agree with

    if not (base := surface("base")):
        return None
    if settings.load == "peak":
        quoted = market.relative("off-peak")
        return Related(base, off_peak=quoted.rows if quoted else None)
    return Related(base, peak, market.implied) if (peak := surface("peak")) else None
