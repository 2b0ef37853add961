"""What a forecast assumes, in notes, and what should make a reader doubt it, in warnings."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from powerfwd._core.days import date_text
from powerfwd._core.option_names import written
from powerfwd._core.options import option_text
from powerfwd._core.spacing import Spacing
from powerfwd._core.text import count, listed
from powerfwd.market.load import without_load
from powerfwd.market.periods import period_name
from powerfwd.risk.desk_model import FEWEST_DATES, FEWEST_TO_FIT, DeskModel
from powerfwd.risk.factors import DECAYS, SHORTEST_MONTH, FactorReturns
from powerfwd.risk.opening import Opening, periods_of
from powerfwd.risk.options import ForecastOptions
from powerfwd.risk.own_risk import MEMORY, LegHistory
from powerfwd.risk.position import Position
from powerfwd.risk.starting_date import asked_day
from powerfwd.settings import Settings

_STALE_DATES, _LATELY = 10, 60
_OLD_DATES = 5
_FAR, _MOST_MW = 3, 10_000
_ONLY_FOR_JUMPS = ("threshold", "iterations", "increments", "scale", "until")


def _some(names: list[str]) -> str:
    return listed(names if len(names) < 6 else [*names[:4], f"{len(names) - 4} more"])


def _held(opening: Opening, chosen: np.ndarray) -> list[str]:
    return [opening.contracts[leg] for leg in np.flatnonzero(chosen & (opening.megawatts != 0))]


def _has_spread(opening: Opening) -> bool:
    return bool(opening.megawatts.min() < 0 < opening.megawatts.max()) and not opening.is_flat


def _is_old(position: Position, options: ForecastOptions) -> bool:
    """Whether the position went back far enough to matter: by over a week, or past a roll."""
    days = position.markets.days
    later = (position.day < days) & (days <= asked_day(position.markets, None))
    return not options.as_of and (int(later.sum()) > _OLD_DATES or bool(_rolled(position)))


def _rolled(position: Position) -> list[str]:
    """The rolling legs that name another contract today than on the position's date."""
    legs, days = position.opening.legs, [position.day, asked_day(position.markets, None)]
    start, end = periods_of([leg.product for leg in legs], np.array(days))
    return [
        f"{leg.name} was {period_name(first[0], last[0])} (now {period_name(first[1], last[1])})"
        for leg, first, last in zip(legs, start, end, strict=True)
        if leg.megawatts and first[0] != first[1]
    ]


def _why_earlier(position: Position) -> str:
    what = _some(list(position.lacking)) if position.lacking else "its contracts"
    how = "for" if position.opening.quoted.all() else "across the delivery of"
    said = (
        f"The risk is as of {date_text(position.day)}, the latest date with real quotes {how} "
        f"{what}. The quotes go on to {date_text(position.markets.days[-1])}."
    )
    rolled = _rolled(position)
    return f"{said} On the earlier date {_some(rolled)}." if rolled else said


def delivery_begun(position: Position) -> str | None:
    if not position.in_delivery:
        return None
    return (
        f"Delivery of {_some(position.in_delivery)} has begun, so only the days left on the "
        "curve count."
    )


def position_notes(position: Position, options: ForecastOptions, last_day: int) -> Iterator[str]:
    opening, markets = position.opening, position.markets
    yield from markets.terms
    yield from position.notes
    if not options.as_of and opening.day < markets.days[-1] and not _is_old(position, options):
        yield _why_earlier(position)
    for leg in np.flatnonzero(np.abs(opening.quotes / opening.prices - 1) > 0.001)[:3]:
        yield (
            f"{opening.contracts[leg]} is quoted at {opening.quotes[leg]:,.2f}, but the shorter "
            f"legs within it imply {opening.prices[leg]:,.2f}. The forecast starts from that, and "
            "a mark-to-market uses the quote."
        )
    if len(markets) > 1:
        yield (
            f"The markets are compared on the {count(len(markets.days), 'trading day')} that they "
            "have in common."
        )
    if position.is_bucketed:
        yield (
            f"The {count(len(position.trades), 'trade')} are netted into "
            f"{count(len(opening.legs), 'leg')}, along the shortest contracts that are quoted. "
            "Differences in volume within a leg add no risk here."
        )
    if begun := delivery_begun(position):
        yield begun
    if early := _held(opening, opening.start <= last_day):
        yield (
            f"Delivery of {_some(early)} starts within the horizon, and the risk of its spot "
            "prices is not modelled."
        )
    if (unquoted := _held(opening, ~opening.quoted)) and not _has_spread(opening):
        yield f"There is no quote for {_some(unquoted)}, so the price is read off the curve."


def position_warnings(position: Position, options: ForecastOptions) -> Iterator[str]:
    opening = position.opening
    yield from position.warnings
    yield from position.markets.warnings
    areas = [without_load(name.removesuffix("(implied)")) for name in position.markets.names]
    if any(
        source.market.implied and areas.count(area) > 1
        for source, area in zip(position.markets.sources, areas, strict=True)
    ):
        yield (
            "The implied off-peak is modelled as a market of its own, so it offsets base and peak "
            "only roughly. For the exact risk, enter each MW of off-peak as 1 MW of base and -1 MW "
            "of peak."
        )
    if _is_old(position, options):
        yield _why_earlier(position)
    yield from _uneven_dates(position, options.horizon)
    if not without_load(position.markets.names[0]) and (
        area := without_load(position.trades[0].market)
    ):
        yield (
            f"The quotes do not name their market, and are taken to be those of {area[:40]}. Check "
            "that they are."
        )
    if far := [
        str(trade.row) for trade in compress(position.trades, position.far_from_market(_FAR))
    ]:
        yield (
            f"The trade price is over {_FAR} times today's, or under a third of it, in "
            f"{count(len(far), 'row')} of the book ({_some(far)}). Check its market and its unit."
        )
    if later := [str(t.row) for t in position.trades if t.dealt and t.dealt > position.day]:
        yield (
            f"The trade date is after {date_text(position.day)}, the date of these prices, in "
            f"{count(len(later), 'row')} of the book ({_some(later)}). The risk and the "
            "mark-to-market include every trade, whenever it was made."
        )
    if large := _held(opening, np.abs(opening.megawatts) > _MOST_MW):
        yield (
            f"The position holds over {_MOST_MW:,} MW of {_some(large)}. Check that its sizes are "
            "MW, and not MWh."
        )
    if (unquoted := _held(opening, ~opening.quoted)) and _has_spread(opening):
        yield (
            f"There is no quote for {_some(unquoted)}, so the price is read off the curve. The "
            "risk of a spread between such periods may be understated."
        )
    if options.model != "desk" and _has_spread(opening):
        yield (
            "The paper's models move every contract together, so they understate the risk of this "
            "spread. Use the desk model for it."
        )


def _uneven_dates(position: Position, horizon: int) -> Iterator[str]:
    spacing, earlier = (
        position.spacing,
        Spacing.of(position.markets.days[position.markets.days <= position.day][-MEMORY:]),
    )
    if not spacing.daily:
        rough = (
            ""
            if spacing.even
            else " The risk is that of an average gap between them, so it is a rough guide."
        )
        yield (
            f"These quotes are {spacing.in_words}, so a horizon of {horizon:,} covers "
            f"{spacing.span(horizon)}.{rough}"
        )
    if not 0.7 < earlier.weekdays / spacing.weekdays < 1.4:
        yield (
            f"The latest quotes are {spacing.in_words}, but earlier ones are not, and the model "
            "takes all their moves for alike. Start the date range where the spacing changes."
        )


def idle_settings(settings: Settings, options: ForecastOptions) -> Iterator[str]:
    """Settings that were chosen, and that this model does not read."""
    names, why = (
        ["maturity", "direction"],
        "The paper's models are fitted to upward jumps at the position's maturity",
    )
    if options.model == "desk":
        names, why = [*names, *_ONLY_FOR_JUMPS], "The desk model does not detect jumps one by one"
        if options.diffusion_risk is not None:
            yield (
                f"{written('diffusion_risk')} has no effect here, because only the paper's models "
                "have that drift."
            )
    idle = [
        written(name, option_text(value))
        for name, value in settings.chosen().items()
        if name in names
    ]
    if idle:
        yield (
            f"{why}, so {listed(idle)} {'has' if len(idle) == 1 else 'have'} no effect on this "
            "forecast."
        )


def model_notes(model: DeskModel) -> Iterator[str]:
    if (factors := min(map(len, model.decays))) == 1:
        yield (
            "These quotes allow only 1 factor, so periods without a quote of their own all move "
            "together."
        )
    elif factors < len(DECAYS):
        yield (
            f"These quotes allow {factors} of the model's {len(DECAYS)} factors. That matters only "
            "for periods without a quote of their own."
        )


def model_warnings(
    model: DeskModel, opening: Opening, moves: tuple[FactorReturns, ...], legs: LegHistory
) -> Iterator[str]:
    if not any(own.log_return.any() for own in moves):
        yield (
            "These prices never moved, so no risk can be measured from them. A value at risk of 0 "
            "means only that."
        )
        return
    lately, known = legs.log_return[-_LATELY:], ~np.isnan(legs.log_return[-_LATELY:])
    if stale := _held(opening, (lately[-_STALE_DATES:] == 0).all(axis=0)):
        yield (
            f"The price of {_some(stale)} has not moved on the last {_STALE_DATES} dates, so its "
            "risk is understated."
        )
    if thin := _held(opening, known.sum(axis=0) < min(FEWEST_DATES, len(known) / 2)):
        yield (
            f"The quotes reached {_some(thin)} on few of the last {len(known)} dates, so "
            "its risk is mostly inferred from other contracts."
        )
    recent = moves[0].up_to(opening.day, _LATELY)
    if 0 < (share := len(np.unique(recent.step[recent.log_return != 0])) / len(recent)) < 0.5:
        yield (
            f"These prices changed on only {share:.0%} of the last {len(recent)} dates, as when "
            "weekly prices are repeated daily. That distorts the risk of a few days. If so, keep "
            "only the dates with new prices."
        )
    if not model.fitted:
        yield (
            f"The history has {count(min(map(len, moves)), 'trading day')}, and a fit takes over "
            f"{FEWEST_TO_FIT} on which prices move. The volatility is measured, but typical values "
            "are used for how long it lasts and how large the extremes get."
        )
    if not model.converged:
        yield (
            "The fit of the model did not converge. Today's volatility is measured, but how long "
            "it lasts and how large the extremes get may be wrong. Check this position's backtest "
            "before you rely on these figures."
        )
    for index in np.unique(opening.market[opening.end - opening.start < SHORTEST_MONTH]):
        recent = moves[index].up_to(opening.day, _LATELY)
        if (recent.closes - recent.opens).min() >= SHORTEST_MONTH:
            yield "No weeks are quoted lately, so the risk of days and weeks is understated."
