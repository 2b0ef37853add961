"""A position in, a forecast out, by the desk model or by one of the paper's."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice

import numpy as np
import pandas as pd

from powerfwd._core.days import Floats, Ints, date_text, to_date
from powerfwd._core.spacing import Spacing
from powerfwd.dynamics.factor import Factor
from powerfwd.dynamics.measure import martingale_under_q, price_of_jump_risk
from powerfwd.dynamics.paths import FactorCurve, simulate
from powerfwd.errors import InputError
from powerfwd.risk import remarks
from powerfwd.risk.desk_model import FEWEST_DATES, WINDOW, DeskModel, ShortHistoryError, fit_markets
from powerfwd.risk.desk_paths import growth_paths
from powerfwd.risk.factors import FactorReturns
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.opening import Opening
from powerfwd.risk.options import FORECAST_MODELS, ForecastOptions
from powerfwd.risk.own_risk import (
    MEMORY,
    LegHistory,
    State,
    Surprises,
    joint_factor_moves,
    leg_history,
)
from powerfwd.risk.paper_factor import PaperFactor, fit_paper_factor
from powerfwd.risk.path_tables import option_table, summarise_paths
from powerfwd.risk.position import Position
from powerfwd.settings import Settings

_MOST_WORK = 400_000_000  # steps × paths × legs


@dataclass(frozen=True, eq=False)
class DeskHistory:
    """What the desk model learns from."""

    moves: tuple[FactorReturns, ...]  # of each market
    with_weeks: bool
    days: Ints
    legs: LegHistory

    @classmethod
    def of(cls, position: Position) -> "DeskHistory":
        opening, returns = position.opening, position.markets.returns
        moves = tuple(
            own.moves(opening.has_short_leg).up_to(opening.day, WINDOW) for own in returns
        )
        days = reduce(np.intersect1d, [own.days for own in moves])[-MEMORY:]
        if len(days) < FEWEST_DATES:
            raise ShortHistoryError(
                f"The desk model needs {FEWEST_DATES} trading days on which a contract has a "
                f"positive price, as it had the day before. These quotes have {len(days)}."
            )
        legs = leg_history(returns, opening.market, opening.start, opening.end, opening.day, days)
        return cls(moves, opening.has_short_leg, days, legs)

    def fitted(self) -> tuple[DeskModel, State]:
        model = fit_markets(self.moves, self.with_weeks)
        factors = joint_factor_moves(model, self.moves, self.days)
        return model, State.after(
            model, Surprises.of(model, self.legs, factors, model.surprises(factors))
        )


@dataclass(frozen=True, eq=False)
class Setup:
    """All that a forecast needs, small enough to hand to another process."""

    opening: Opening
    options: ForecastOptions  # without the trades, which the opening has netted
    history: DeskHistory | PaperFactor
    markets: tuple[str, ...]
    units: tuple[str, ...]
    currency: str
    simulated: bool
    seed: int
    spacing: Spacing
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def days(self) -> Ints:
        return np.r_[
            self.opening.day, self.spacing.dates_after(self.opening.day, self.options.horizon)
        ]

    @property
    def work(self) -> int:
        size = len(
            self.opening.legs
            if isinstance(self.history, DeskHistory)
            else self.opening.parts[0].prices
        )
        return self.options.horizon * self.options.paths * (size + 4 * len(self.markets))

    @property
    def is_long(self) -> bool:
        """Whether it takes more than a few seconds."""
        return self.work > _MOST_WORK / 20


def prepare(position: Position, options: ForecastOptions, settings: Settings) -> Setup:
    spacing = position.spacing.check()
    markets, history = (
        position.markets,
        DeskHistory.of(position) if options.model == "desk" else None,
    )
    if not history and len(markets) > 1:
        raise InputError(
            "The paper's models describe one market. For a position across markets, use the desk "
            "model."
        )
    setup = Setup(
        position.opening,
        replace(options, positions=None, leave_out=None),
        history
        or fit_paper_factor(
            markets.curves[0], position.opening, options.model, options.diffusion_risk
        ),
        tuple(markets.names),
        tuple(source.market.unit for source in markets.sources),
        markets.currency,
        markets.simulated,
        settings.seed,
        spacing,
    )
    if setup.work > _MOST_WORK:
        raise InputError(
            "That is too much to simulate at once. Shorten the horizon, or use fewer paths or "
            "periods."
        )
    notes = remarks.position_notes(position, options, setup.days[-1])
    warnings = (
        *remarks.position_warnings(position, options),
        *remarks.idle_settings(settings, options),
    )
    return replace(setup, notes=tuple(notes), warnings=warnings)


def run_forecast(setup: Setup, strikes: Floats | None = None) -> Forecast:
    opening, options, history = setup.opening, setup.options, setup.history
    model = _Desk(setup, history) if isinstance(history, DeskHistory) else _Paper(setup, history)
    tables = summarise_paths(opening, setup.days, model.prices(), setup.markets, setup.units)
    # An option on a future expires before the future starts to deliver.
    life, contract = (
        int(np.sum(setup.days[1:] < opening.start[opening.main])),
        opening.contracts[opening.main],
    )
    obstacle = model.bars_options or (
        ""
        if life
        else f"Delivery of {contract} starts by the next trade date, so it has no options."
    )
    final = np.empty(0) if obstacle else next(islice(model.main_price_under_q(), life - 1, None))
    notes = [*setup.notes, *model.notes, *filter(None, [obstacle])]
    if not obstacle and life < options.horizon:
        notes.append(
            f"Options on {contract} are taken to expire on {date_text(setup.days[life])}, the last "
            "trade date before its delivery. An exchange's options may expire sooner."
        )
    years = life / setup.spacing.dates_a_year
    return Forecast(
        model=options.model,
        unit=setup.units[opening.market[opening.main]],
        currency=setup.currency,
        options=option_table(
            final, float(opening.prices[opening.main]), years, options.interest, strikes
        ),
        expiry=None if obstacle else pd.Timestamp(to_date(setup.days[life])),
        params=pd.Series(model.params, name="value", dtype=float).rename_axis("parameter"),
        warnings=list(dict.fromkeys([*setup.warnings, *model.warnings])),
        span=setup.spacing.span(options.horizon),
        model_label=model.label,
        remarks=tuple(notes),
        simulated=setup.simulated,
        **tables,
    )


def run_side_by_side(setups: list[Setup | str]) -> list[Forecast | str]:
    """With the first one's strikes for all.

    A model that cannot be run has the reason in its place.
    """
    forecasts: list[Forecast | str] = []
    strikes = None
    for setup in setups:
        forecast = setup if isinstance(setup, str) else run_forecast(setup, strikes)
        if isinstance(forecast, Forecast) and len(forecast.options):
            strikes = forecast.options.index.to_numpy()
        forecasts.append(forecast)
    return forecasts


class _Desk:
    label, bars_options = "The desk model", ""

    def __init__(self, setup: Setup, history: DeskHistory) -> None:
        self._setup, opening = setup, setup.opening
        self._model, self._today = history.fitted()
        self._made_of = opening.made_of
        self.notes = list(remarks.model_notes(self._model))
        self.warnings = list(
            remarks.model_warnings(self._model, opening, history.moves, history.legs)
        )

    def _growth(self, among: Ints, jump_risk: float | None) -> Iterator[Floats]:
        """Of some of the legs that the others are made of."""
        setup, legs = self._setup, self._setup.opening.basis.legs[among]
        opens, closes = (
            (edge[legs] - setup.days[1:, None]) * 1.0
            for edge in (setup.opening.start, setup.opening.end)
        )
        today, market = self._today.of_legs(legs), setup.opening.market[legs]
        return growth_paths(
            self._model, today, market, opens, closes, setup.options.paths, setup.seed, jump_risk
        )

    def prices(self) -> Iterator[Floats]:
        return (
            self._made_of @ step for step in self._growth(np.arange(self._made_of.shape[1]), None)
        )

    def main_price_under_q(self) -> Iterator[Floats]:
        weights = self._made_of[self._setup.opening.main]
        among = np.flatnonzero(weights)
        return (
            weights[among] @ step for step in self._growth(among, self._setup.options.jump_risk)
        )

    @property
    def params(self) -> dict[str, float]:
        model = self._model
        named = {
            name: getattr(model, name)
            for name in ("alpha", "beta", "asymmetry", "scale", "momentum", "lasting")
        }
        jumps = {f"jump_{name}": value for name, value in vars(model.shocks).items()}
        return {"factors": len(model.direction), **named, **jumps}


class _Paper:
    def __init__(self, setup: Setup, fitted: PaperFactor) -> None:
        self._setup, self._fitted, self.notes, self.warnings = (
            setup,
            fitted,
            fitted.notes,
            fitted.warnings,
        )
        self.label = f"The paper's {FORECAST_MODELS[fitted.name]} model"
        self._xi = price_of_jump_risk(fitted.factor, setup.options.jump_risk)
        self._neutral, self.bars_options = martingale_under_q(fitted.factor, self._xi), ""
        if self._neutral.branching_ratio >= 1:
            self.bars_options = (
                f"At this jump risk, {FORECAST_MODELS[fitted.name]} would make jumps multiply "
                f"without limit, since its branching ratio is {self._neutral.branching_ratio:.2f}. "
                "So it prices no options. Lower the jump risk."
            )

    def _prices(self, factor: Factor) -> Iterator[Floats]:
        fitted, options, parts = self._fitted, self._setup.options, self._setup.opening.parts[0]
        curve, fixed = (
            FactorCurve(np.zeros(1), [factor], np.array([[fitted.level]])),
            fitted.fixed[:, None],
        )
        for level in simulate(
            curve, [(0, 1)], options.horizon, options.paths, self._setup.seed
        ).prices[1:]:
            yield (parts.weights * parts.prices) @ (fixed + (1 - fixed) * level / fitted.level)

    def prices(self) -> Iterator[Floats]:
        return self._prices(self._fitted.factor)

    def main_price_under_q(self) -> Iterator[Floats]:
        return (prices[self._setup.opening.main] for prices in self._prices(self._neutral))

    @property
    def params(self) -> dict[str, float]:
        fitted, factor = self._fitted, self._fitted.factor
        own = {
            "sigma": factor.sigma,
            "delta": factor.delta,
            "least_jump": factor.floor,
            **vars(factor.arrivals),
        }
        drift = -factor.mean_reversion * self._setup.spacing.dates_a_year + 0.0
        return {
            "maturity": fitted.maturity,
            "level": fitted.level,
            **own,
            "yearly_drift": drift,
            "xi": self._xi,
        }
