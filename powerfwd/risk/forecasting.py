"""Curves and a position in, a forecast out, by the desk model or by one of the paper's."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from powerfwd.days import TRADE_DATES_A_YEAR, Floats, Ints, date_text, weekdays_after
from powerfwd.dynamics.factor import Factor
from powerfwd.dynamics.measure import martingale_under_q, price_of_jump_risk
from powerfwd.dynamics.paths import FactorCurve, simulate
from powerfwd.errors import InputError
from powerfwd.memo import Memo
from powerfwd.results.curves import Curves
from powerfwd.risk.desk_model import FEWEST_TO_FIT, WINDOW, DeskModel, fit_desk_model, states_of
from powerfwd.risk.desk_paths import growth_paths
from powerfwd.risk.factors import DECAYS, SHORTEST_MONTH, Moves, moves_of
from powerfwd.risk.forecast import Forecast, option_table, summarise_paths
from powerfwd.risk.opening import Opening, open_position
from powerfwd.risk.options import FORECAST_MODELS, ForecastOptions
from powerfwd.risk.paper_factor import PaperFactor, fit_paper_factor
from powerfwd.text import count, listed

_MOST_WORK = 400_000_000  # steps × paths × parts
_fits = Memo(8)


@dataclass(frozen=True, eq=False)
class Setup:
    """All that a forecast needs, small enough to hand to another process."""

    opening: Opening
    options: ForecastOptions
    history: Moves | PaperFactor
    unit: str
    simulated: bool
    seed: int
    notes: tuple[str, ...]

    @property
    def days(self) -> Ints:
        return np.r_[self.opening.day, weekdays_after(self.opening.day, np.arange(1, self.options.horizon + 1))]

    @property
    def work(self) -> int:
        return self.options.horizon * self.options.paths * len(self.opening.prices)

    @property
    def is_long(self) -> bool:
        """Whether it takes more than a few seconds."""
        return self.work > _MOST_WORK / 20


def prepare(curves: Curves, options: ForecastOptions) -> Setup:
    opening = open_position(curves._range, options.positions, options.as_of)
    history: Moves | PaperFactor
    if options.model == "desk":
        moves = moves_of(curves._range.quotes, opening.has_short_leg)
        known = int(np.searchsorted(moves.days, opening.day, side="right"))
        history = moves.between(max(known - WINDOW, 0), known)
    else:
        history = fit_paper_factor(curves, opening, options.model, options.diffusion_risk)
    setup = Setup(opening, options, history, curves.quotes.unit, curves.quotes.simulated, curves._settings.seed, ())
    if setup.work > _MOST_WORK:
        raise InputError("That is too much to simulate at once. Shorten the horizon, or use fewer paths or periods.")
    return replace(setup, notes=tuple(_opening_notes(curves, setup)))


def _opening_notes(curves: Curves, setup: Setup) -> Iterator[str]:
    opening, last = setup.opening, int(curves._range.days[-1])
    if not setup.options.as_of and opening.day < last:
        yield (
            f"It starts on {date_text(opening.day)}: the later dates, up to {date_text(last)}, are thinly quoted or "
            "lack a real price for this position."
        )
    if early := [name for name, start in zip(opening.contracts, opening.start, strict=True) if start <= setup.days[-1]]:
        yield f"Delivery of {listed(early)} starts within the horizon, and the risk of its spot prices is not modelled."
    if "/" not in setup.unit:
        yield "The quotes do not say what a price is for, so it is taken to be for one MWh."
    elif not setup.unit.endswith("/MWh"):
        yield f"Prices are in {setup.unit}, so 1 MW stands for one such unit in each hour of delivery."


def run_forecast(setup: Setup, strikes: Floats | None = None) -> Forecast:
    opening, options = setup.opening, setup.options
    model = _Desk(setup, setup.history) if isinstance(setup.history, Moves) else _Paper(setup, setup.history)
    tables = summarise_paths(opening, setup.days, model.growth(under_q=False))
    forward, final = float(opening.leg_prices[opening.main]), np.empty(0)
    for step in model.growth(under_q=True) if model.prices_options else ():
        final = opening.weights[opening.main] * opening.prices @ step
    return Forecast(
        model=options.model,
        unit=setup.unit,
        options=option_table(final, forward, options.horizon, options.interest, strikes),
        params=pd.Series(model.params, name="value", dtype=float).rename_axis("parameter"),
        _label=model.label,
        _remarks=(*setup.notes, *model.notes),
        _simulated=setup.simulated,
        **tables,
    )


def run_side_by_side(setups: list[Setup | str]) -> list[Forecast | str]:
    """With the first one's strikes for all. A model that cannot be run has the reason in its place."""
    forecasts: list[Forecast | str] = []
    strikes = None
    for setup in setups:
        forecast = setup if isinstance(setup, str) else run_forecast(setup, strikes)
        if isinstance(forecast, Forecast) and len(forecast.options):
            strikes = forecast.options.index.to_numpy()
        forecasts.append(forecast)
    return forecasts


class _Desk:
    label, prices_options = "The desk model, which goes beyond the paper", True

    def __init__(self, setup: Setup, moves: Moves) -> None:
        key = (hashlib.sha256(moves.log_return.tobytes() + moves.opens.tobytes()).digest(), setup.opening.has_short_leg)
        self._setup, self._moves = setup, moves
        self._model: DeskModel = _fits.get(key, lambda: fit_desk_model(moves, setup.opening.has_short_leg))
        self._today = states_of(self._model, moves).at(len(moves) - 1)

    def growth(self, under_q: bool) -> Iterator[Floats]:
        setup = self._setup
        ahead = (setup.opening.edges - setup.days[1:, None]).astype(float)
        risk = setup.options.jump_risk if under_q else None
        return growth_paths(
            self._model, self._today, ahead[:, :-1], ahead[:, 1:], setup.options.paths, setup.seed, risk
        )

    @property
    def params(self) -> dict[str, float]:
        model = self._model
        named = {name: getattr(model, name) for name in ("alpha", "beta", "asymmetry", "scale", "momentum")}
        return {
            "factors": len(model.decays),
            **named,
            **{f"jump_{name}": value for name, value in vars(model.shocks).items()},
        }

    @property
    def notes(self) -> Iterator[str]:
        factors, moves = len(self._model.decays), self._moves
        if factors == 1:
            yield "These quotes allow only 1 factor, so all periods move together and a spread shows no risk."
        elif factors < len(DECAYS):
            yield f"These quotes can tell only {factors} factors apart, of the usual {len(DECAYS)}."
        if not self._model.fitted:
            yield (
                f"The history has {count(len(moves), 'trade date')}, and a fit takes over {FEWEST_TO_FIT} on "
                "which prices "
                "move. The volatility is measured, but typical values stand in for its memory and its tails."
            )
        recent = moves.between(max(len(moves) - 60, 0), len(moves))
        if self._setup.opening.has_short_leg and (recent.closes - recent.opens).min() >= SHORTEST_MONTH:
            yield "No weeks are quoted lately, so the risk of days and weeks is understated."


class _Paper:
    def __init__(self, setup: Setup, fitted: PaperFactor) -> None:
        self._setup, self._fitted, self.notes = setup, fitted, fitted.notes
        self.label = f"The paper's {FORECAST_MODELS[fitted.name]} model"
        self._xi = price_of_jump_risk(fitted.factor, setup.options.jump_risk)
        self._neutral = martingale_under_q(fitted.factor, self._xi)
        self.prices_options = self._neutral.branching_ratio < 1
        if not self.prices_options:
            self.notes.append(
                f"At this jump risk, {FORECAST_MODELS[fitted.name]} is not stationary under Q: its branching ratio is "
                f"{self._neutral.branching_ratio:.2f}. So it prices no options; lower the jump risk."
            )

    def growth(self, under_q: bool) -> Iterator[Floats]:
        fitted, options = self._fitted, self._setup.options
        factor: Factor = self._neutral if under_q else fitted.factor
        curve = FactorCurve(np.zeros(1), [factor], np.array([[fitted.level]]))
        for level in simulate(curve, [(0, 1)], options.horizon, options.paths, self._setup.seed).prices[1:]:
            yield fitted.fixed[:, None] + (1 - fitted.fixed[:, None]) * level / fitted.level

    @property
    def params(self) -> dict[str, float]:
        fitted, factor = self._fitted, self._fitted.factor
        own = {"sigma": factor.sigma, "delta": factor.delta, "least_jump": factor.floor, **vars(factor.arrivals)}
        drift = -factor.mean_reversion * TRADE_DATES_A_YEAR + 0.0
        return {"maturity": fitted.maturity, "level": fitted.level, **own, "yearly_drift": drift, "xi": self._xi}
