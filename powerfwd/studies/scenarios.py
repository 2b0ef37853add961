"""From a fitted history to the future: fans, risk and option prices for one delivery period."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from powerfwd.days import TRADE_DATES_A_YEAR, Floats, Ints, as_dates, date_text, to_date, to_day, weekdays_after
from powerfwd.dynamics.factor import Factor
from powerfwd.dynamics.measure import arbitrage_free, implied_eta, under_q
from powerfwd.dynamics.paths import ForwardModel, simulate
from powerfwd.dynamics.pricing import Option, price_option, value_at_risk
from powerfwd.dynamics.transforms import jump_chance
from powerfwd.errors import InputError
from powerfwd.intensity.arrivals import CBI
from powerfwd.intensity.models import MODELS
from powerfwd.market.periods import period_name, rolling_period
from powerfwd.options import DATE, Options, choice_rule, number_rule, option
from powerfwd.results.analysis import Analysis

PATHS = 10_000
_FRAGILE = 0.9
_SAMPLES, _JUMPING_SAMPLES, _TRACED = 6, 2, 300
QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
CHANCE_STEPS = (1, 5, 20)
CONFIDENCES = (0.95, 0.99)
MONEYNESS = (-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 2.5)  # in standard deviations under Poisson


# fmt: off
@dataclass(frozen=True)
class ScenarioOptions(Options):
    delivery_start: dt.date | None = option(None, DATE, "First delivery day", "The first delivery day.")
    delivery_end: dt.date | None = option(None, DATE, "Last delivery day", "The last delivery day.")
    horizon: int = option(20, number_rule(1, 500, whole=True), "Horizon, trade dates", "Trade dates to simulate.")
    jump_risk: float = option(
        1.0, number_rule(0.5, 2), "Jump risk: rate under Q ÷ P", "The jump rate under Q over that under P.",
    )
    diffusion_risk: float | None = option(
        None, number_rule(-1, 1), "Diffusion risk η", "The price of diffusion risk.", unset="from the fitted drift",
    )
    excitation: str = option(
        "hawkes", choice_rule({"hawkes": "Each jump", "marked_hawkes": "Its size"}), "Hawkes is excited by",
        "Whether each jump excites alike, or by its size.",
    )

    @property
    def delivery(self) -> tuple[int, int]:
        assert self.delivery_start and self.delivery_end, "`with_defaults` fills these in"
        return to_day(self.delivery_start), to_day(self.delivery_end)
# fmt: on


@dataclass(frozen=True, eq=False)
class Setup:
    """All that a simulation needs, small enough to hand to another process."""

    contract: str
    unit: str
    days: Ints
    prices: Floats
    seasonal: Floats
    factors: dict[str, Factor | str]  # under P, or the reason why a model cannot be run
    etas: dict[str, float]
    xi: float
    level: float
    mean_level: float
    seed: int


@dataclass(frozen=True, eq=False)
class Outlook:
    """One model's answer."""

    quantiles: Floats
    samples: Floats
    sample_jumps: Floats
    chances: list[tuple[float, float]]  # from today's intensity, and from its long-run level
    risk: dict[tuple[str, float], tuple[float, float]]
    options: list[Option]


@dataclass(frozen=True, eq=False)
class Scenarios:
    setup: Setup
    forward: float
    outlooks: dict[str, Outlook | str]

    @property
    def answered(self) -> dict[str, Outlook]:
        return {name: outlook for name, outlook in self.outlooks.items() if isinstance(outlook, Outlook)}


def tradable_contracts(result: Analysis) -> dict[str, tuple[dt.date, dt.date]]:
    """The delivery periods quoted on the day that scenarios start from."""
    curves = result.curves
    quotes = curves.contracts(curves.trade_dates[curves._range.last_reaching(result.maturity)])
    return {
        name: (start.date(), end.date())
        for name, start, end in quotes[["contract", "delivery_start", "delivery_end"]].to_numpy()
    }


def with_defaults(result: Analysis, **given: Any) -> ScenarioOptions:
    """The options with their gaps filled: delivery near the maturity that was fitted, and a horizon that fits."""
    curves = result.curves._range
    at = curves.last_reaching(result.maturity)
    today, covered = int(curves.days[at]), curves.delivery_days(at)
    target = today + result.maturity
    quoted = [(to_day(start), to_day(end)) for start, end in tradable_contracts(result).values()]
    roomy = [period for period in quoted if _room(today, period[0]) >= ScenarioOptions.horizon]
    if roomy:
        first, last = min(roomy, key=lambda period: abs(period[0] - target) + abs(period[1] - target))
    else:
        first, last = _month_of_curve(today, target, covered)
    given = ScenarioOptions.checked(given)
    options = replace(ScenarioOptions(to_date(first), to_date(last)), **given)
    room = _room(today, options.delivery[0])
    return options if "horizon" in given or room < 1 else replace(options, horizon=min(options.horizon, room))


def _month_of_curve(today: int, target: int, covered: Ints) -> tuple[int, int]:
    """A stand-in where every contract is about to deliver: the target's month, or the rest of it if it is near."""
    (opens,), (closes,) = rolling_period("M", np.array([target]), 0)
    return max(opens if opens > today + 30 else target, covered[0]), min(closes - 1, covered[-1])


def _room(today: int, first_delivery: int) -> int:
    """The trade dates left before delivery."""
    return int(np.busday_count(*as_dates(np.array([today + 1, first_delivery]))))


def prepare(result: Analysis, options: ScenarioOptions) -> Setup:
    found = result._findings
    if found.sample is None or found.jumps.delta is None:
        raise InputError(result.verdict.detail)
    curves = result.curves._range
    at = curves.last_reaching(result.maturity)
    today = int(curves.days[at])
    first, last = options.delivery
    covered = curves.delivery_days(at)
    if not covered[0] <= first <= last <= covered[-1]:
        raise InputError(
            f"The curve of {date_text(today)} covers delivery from {date_text(covered[0])} to "
            f"{date_text(covered[-1])}. Choose a delivery period inside that, with its start before its end."
        )
    room = _room(today, first)
    if options.horizon > room:
        advice = f"Choose a horizon of at most {room:,}, or a later contract." if room else "Choose a later contract."
        raise InputError(f"Delivery starts within {options.horizon:,} trade dates. {advice}")
    delivery = np.arange(first, last + 1)
    xi = found.jumps.delta * (1 / options.jump_risk - 1)
    factors: dict[str, Factor | str] = {}
    etas = {}
    for name in ("poisson", "cbi", options.excitation):
        factor = _fitted_factor(result, name)
        eta = implied_eta(factor, xi) if options.diffusion_risk is None else options.diffusion_risk
        factor, etas[name] = arbitrage_free(factor, eta, xi), eta
        factors[name] = _not_stationary(name, factor, under_q(factor, eta, xi)) or factor
    series = found.steps.series
    return Setup(
        contract=period_name(first, last + 1),
        unit=result.unit,
        days=np.r_[today, weekdays_after(today, np.arange(1, options.horizon + 1))],
        prices=curves.prices(at, delivery),
        seasonal=curves.seasonality.daily(delivery),
        factors=factors,
        etas=etas,
        xi=xi,
        level=float(series[series > 0][-1]),
        mean_level=float(found.steps.level.mean()),
        seed=found.settings.seed,
    )


def _fitted_factor(result: Analysis, name: str) -> Factor:
    model, jumps, steps = result.models[name], result._findings.jumps, result._findings.steps
    arrivals = model._model.future(model._fit, model._sample, float(len(steps)))
    assert arrivals is not None and jumps.delta is not None
    # The estimate is taken between jumps, so it includes the compensator, which the factor counts itself.
    compensator = float(np.sum(jumps.size / steps.level[jumps.index])) / len(steps)
    return Factor(jumps.sigma, jumps.delta, arrivals, (jumps.mean_reversion or 0.0) - compensator)


def fragile(setup: Setup) -> list[str]:
    """A warning for each model that is stationary, but only just."""
    return [
        f"The {MODELS[name].label} fit is barely stationary: each jump begets {factor.branching_ratio:.3f} more, so "
        "its tails and its long-run level are very uncertain. Try a calmer date range, or the local scale."
        for name, factor in setup.factors.items()
        if isinstance(factor, Factor) and factor.branching_ratio > _FRAGILE
    ]


def _not_stationary(name: str, under_p: Factor, tilted: Factor) -> str | None:
    if under_p.branching_ratio >= 1:
        return (
            f"The {MODELS[name].label} fit is not stationary: each jump begets {under_p.branching_ratio:.2f} more, "
            "so the intensity grows without limit. Try a calmer date range, or the local scale."
        )
    if tilted.branching_ratio >= 1:
        return (
            f"At this price of jump risk, {MODELS[name].label} is not stationary under Q: its branching ratio is "
            f"{tilted.branching_ratio:.2f}. Lower the jump risk."
        )
    return None


def run_scenarios(setup: Setup, paths: int = PATHS) -> Scenarios:
    steps, forward = len(setup.days) - 1, float(setup.prices.mean())
    strikes: list[float] = []
    outlooks: dict[str, Outlook | str] = {}
    for name, factor in setup.factors.items():
        if isinstance(factor, str):
            outlooks[name] = factor
            continue
        real, neutral = (
            simulate(
                ForwardModel.from_curve(setup.prices, setup.seasonal, [f]),
                [(0, len(setup.prices))],
                steps,
                paths,
                setup.seed,
                traced=_TRACED,
            )
            for f in (factor, under_q(factor, setup.etas[name], setup.xi))
        )
        prices, final = real.prices[:, 0], neutral.prices[-1, 0]
        if not strikes:
            spread = min(float(final.std()) / forward, 0.5)
            strikes = [forward * float(np.exp(spread * distance)) for distance in MONEYNESS]
        shown = _samples(real.jumps[:, 0])
        outlooks[name] = Outlook(
            quantiles=np.quantile(prices, QUANTILES, axis=1),
            samples=prices[:, shown].T,
            sample_jumps=real.jumps[:, 0, shown].T,
            chances=[
                (jump_chance(factor, setup.level, t), jump_chance(_at_long_run(factor), setup.mean_level, t))
                for t in CHANCE_STEPS
            ],
            risk={
                (side, confidence): value_at_risk(sign * (prices[-1] - forward), confidence)
                for side, sign in (("long", -1), ("short", 1))
                for confidence in CONFIDENCES
            },
            options=[price_option(final, forward, strike, steps / TRADE_DATES_A_YEAR) for strike in strikes],
        )
    return Scenarios(setup, forward, outlooks)


def _samples(jumps: Floats) -> Ints:
    """The first few paths, and among them some that jump: over a short horizon most do not."""
    jumping = np.flatnonzero(jumps.any(axis=0))[:_JUMPING_SAMPLES]
    return np.r_[jumping, np.setdiff1d(np.arange(jumps.shape[1]), jumping)][:_SAMPLES]


def _at_long_run(factor: Factor) -> Factor:
    if isinstance(jumps := factor.arrivals, CBI):
        return factor
    return replace(
        factor, arrivals=replace(jumps, excess=jumps.mu * factor.branching_ratio / (1 - factor.branching_ratio))
    )
