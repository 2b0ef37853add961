"""A simulated market: a forward curve moved by the paper's dynamics, and the futures quoted from
it.
"""

import datetime as dt
import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np

from powerfwd._core.days import Floats, Ints, to_day, weekdays_after
from powerfwd._core.options import Options, choice_rule, number_rule, option
from powerfwd.curves.seasonality import Seasonality
from powerfwd.dynamics.factor import Factor
from powerfwd.dynamics.paths import FactorCurve, simulate
from powerfwd.intensity.arrivals import CBIProcess, HawkesProcess
from powerfwd.intensity.models import MODELS, PAPER_MODELS
from powerfwd.market.market import Market
from powerfwd.market.periods import period_code, rolling_period
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.market.quotes import Quotes
from powerfwd.market.units import SIMULATED_UNIT

FIRST_DATE = to_day(dt.date(2003, 1, 2))
LONG_RUN_PRICE, TICK = 48.0, 0.01
_PULL = 0.003  # to the long-run price: a half-life of about 230 trade dates
_SPELL_HALF_LIFE = 45  # trade dates
_CONTANGO = 0.7 / 365  # EUR/MWh for each day to delivery
# A second factor, without jumps, fades with the time to delivery. So near contracts are the more
# volatile, and curves swing between contango and backwardation.
_PROMPT_LEVEL, _PROMPT_PULL, _PROMPT_SIGMA, _PROMPT_DAYS = 10.0, 0.02, 0.22, 150.0


@dataclass(frozen=True)
class MarketDesign(Options):
    model: str = option(
        "hawkes",
        choice_rule({name: MODELS[name].label for name in PAPER_MODELS}),
        "True model",
        "How the simulated jumps arrive.",
    )
    rate: float = option(
        0.025, number_rule(0, 0.5), "Jumps per day", "The average number of jumps per trading day."
    )
    jump_size: float = option(3.5, number_rule(0.05, 50), "Mean size", "The mean jump, in EUR/MWh.")
    branching: float = option(
        0.6,
        number_rule(0, 0.95),
        "Branching ratio",
        "How many further jumps each jump triggers, in the Hawkes model.",
    )
    half_life: float = option(
        12.0,
        number_rule(0.5, 500),
        "Half-life",
        "The trading days in which a jump's effect halves, in the Hawkes model.",
    )
    sigma: float = option(
        0.04,
        number_rule(0.001, 1),
        "Volatility σ",
        "The size of ordinary daily moves. At a price of 49, a value of 0.04 gives 0.28 EUR/MWh.",
    )
    swings: float = option(
        0.0,
        number_rule(0, 1.5),
        "Volatility swings",
        "How much the volatility itself changes. With 0 it is constant, and 0.6 gives calm and "
        "wild spells.",
    )
    winter_premium: float = option(
        7.0,
        number_rule(0, 20),
        "Winter premium",
        "How far winter lies above the yearly average, in EUR/MWh.",
    )
    days: int = option(
        4234,
        number_rule(2, 45_000, whole=True),
        "Trading days",
        "The length of the history, in trading days.",
    )
    seed: int = option(
        0,
        number_rule(0, 2**32 - 1, whole=True),
        "Seed",
        "Another number gives another market of the same kind.",
    )

    def sigma_at(self, maturity: int) -> float:
        """The σ of both factors together, at the long-run price."""
        prompt = (
            _PROMPT_SIGMA
            * math.exp(-maturity / _PROMPT_DAYS)
            * math.sqrt(_PROMPT_LEVEL / LONG_RUN_PRICE)
        )
        return math.hypot(self.sigma, prompt)

    @property
    def factor(self) -> Factor:
        beta = math.log(2) / self.half_life
        arrivals: dict[str, HawkesProcess | CBIProcess] = {
            "poisson": HawkesProcess(self.rate),
            "cbi": CBIProcess(self.rate / LONG_RUN_PRICE),
            "hawkes": HawkesProcess(
                self.rate * (1 - self.branching),
                self.branching * beta / self.jump_size,
                beta,
                marked=True,
            ),
        }
        return Factor(
            self.sigma, 1 / self.jump_size, arrivals[self.model], _PULL, _PULL * LONG_RUN_PRICE
        )


@dataclass(frozen=True, eq=False)
class SimulatedMarket:
    design: MarketDesign
    quotes: Quotes
    days: Ints
    jumps: Floats  # the true jumps' total on each trade date


def simulate_market(design: MarketDesign) -> SimulatedMarket:
    """Four rolling weeks, months, quarters and years on each weekday, rounded to cents."""
    days = weekdays_after(FIRST_DATE, np.arange(design.days))
    prompt = Factor(
        _PROMPT_SIGMA, 1.0, HawkesProcess(0.0), _PROMPT_PULL, _PROMPT_PULL * _PROMPT_LEVEL
    )
    volatility = _volatility(design)
    # Each factor starts level across delivery days and so stays level: one day's path serves for
    # all.
    main, near = (
        simulate(
            FactorCurve(np.zeros(1), [factor], np.array([[level]])),
            [(0, 1)],
            design.days - 1,
            1,
            2 * design.seed + i,
            volatility=volatility,
        )
        for i, (factor, level) in enumerate(
            [(design.factor, LONG_RUN_PRICE), (prompt, _PROMPT_LEVEL)]
        )
    )
    periods = [rolling_period(kind, days[:, None], np.arange(1, 5)) for kind in "WMQY"]
    start, end = (np.hstack(side) for side in zip(*periods, strict=True))
    order = np.argsort(period_code(start, end), axis=1)
    start, end = np.take_along_axis(start, order, 1), np.take_along_axis(end, order, 1)

    fading = np.exp(-(start - days[:, None]) / _PROMPT_DAYS) - np.exp(
        -(end - days[:, None]) / _PROMPT_DAYS
    )
    price = (
        Seasonality(design.winter_premium, 18.0).mean(start, end)
        + _CONTANGO * ((start + end) / 2 - days[:, None])
        + main.prices[:, 0]
        + (near.prices[:, 0] - _PROMPT_LEVEL) * fading * _PROMPT_DAYS / (end - start)
    )
    cents = np.maximum(price.round(2), TICK)
    rows = QuoteRows(np.repeat(days, start.shape[1]), start.ravel(), end.ravel(), cents.ravel())
    quotes = Quotes(
        [Market(f"Simulated {MODELS[design.model].label} market", SIMULATED_UNIT, rows)]
    )
    return SimulatedMarket(design, quotes, days, np.r_[0, main.jumps[:, 0, 0]])


def _volatility(design: MarketDesign) -> Floats:
    """A multiple of σ for each step, whose log wanders about a level that makes its mean
    square 1.
    """
    shocks = np.random.default_rng([design.seed, 1]).standard_normal(design.days)
    keep = 0.5 ** (1 / _SPELL_HALF_LIFE)
    wander = np.fromiter(
        accumulate(shocks, lambda last, shock: keep * last + math.sqrt(1 - keep**2) * shock), float
    )
    return np.exp(design.swings * wander - design.swings**2)


DEMO = MarketDesign(swings=0.4, rate=0.03, branching=0.7, seed=0)


@lru_cache(maxsize=1)
def demo_market() -> SimulatedMarket:
    return simulate_market(DEMO)
