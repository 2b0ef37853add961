"""The options of a forecast and of a backtest, beside the settings of the curves."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from powerfwd._core.options import DATE, Options, Rule, choice_rule, number_rule, option
from powerfwd.intensity.models import MODELS
from powerfwd.risk.book import Book, Trade
from powerfwd.risk.position import MOST_LEGS, LeaveOut
from powerfwd.risk.positions import POSITIONS, ROWS, typed_trades

FORECAST_MODELS = {
    "desk": "Desk",
    **{name: model.label for name, model in MODELS.items() if model.can_be_simulated},
}


_HELD = (
    "The MW held in each period, negative where sold, as in Y+1:10,Q+1@FR:-5. It may also be a "
    "file of trades."
)
_LEFT_OUT = (
    "Rows of a file of trades to leave out: their numbers, or bad for all that cannot be priced."
)


def _contracts(value: Any) -> tuple[Trade, ...]:
    """1 MW of each of some periods, each of which may name its market."""
    periods = value.split(",") if isinstance(value, str) else value
    products = tuple(dict.fromkeys(typed_trades((period, 1) for period in periods)))
    if not 1 <= len(products) <= MOST_LEGS:
        raise ValueError(value)
    return products


CONTRACTS = Rule(_contracts, "periods such as M+1,Q+1,Y+1", "M+1,Q+1,...")


@dataclass(frozen=True)
class ForecastOptions(Options):
    positions: Book | None = option(
        None,
        POSITIONS,
        "Positions",
        _HELD,
        unset="1 MW of the nearest quoted year, or of a shorter contract",
    )
    leave_out: LeaveOut = option(None, ROWS, "Leave out rows", _LEFT_OUT)
    horizon: int = option(
        10,
        number_rule(1, 500, whole=True),
        "Horizon, trading days",
        "How many trading days to look ahead.",
    )
    model: str = option(
        "desk",
        choice_rule(FORECAST_MODELS),
        "Model",
        "The model of the prices: the desk model, or one of the paper's.",
    )
    as_of: dt.date | None = option(
        None,
        DATE,
        "As of",
        "The trade date to start from.",
        unset="the last on which the position is well quoted",
    )
    paths: int = option(
        10_000, number_rule(100, 200_000, whole=True), "Paths", "How many price paths to simulate."
    )
    interest: float = option(
        0.0,
        number_rule(-0.2, 0.5, metavar="RATE"),
        "Interest rate (0.03 is 3%)",
        "The yearly interest rate that discounts option prices, as 0.03 for 3%.",
    )
    jump_risk: float = option(
        1.0,
        number_rule(0.5, 2, metavar="RATIO"),
        "Jump risk in options",
        "How many times more often jumps come in option prices than in the real world. In the "
        "paper's models they grow by as much. It does not change the value at risk.",
    )
    diffusion_risk: float | None = option(
        None,
        number_rule(-1, 1, metavar="ETA"),
        "Price of volatility risk, η",
        "In the paper's models, a positive value makes real-world prices drift down, by σ × η × "
        "the price each day. It does not change option prices.",
        unset="no drift",
    )


@dataclass(frozen=True)
class BacktestOptions(Options):
    products: tuple[Trade, ...] | None = option(
        None,
        CONTRACTS,
        "Products",
        "The contracts to forecast, each on its own.",
        unset="the position's legs, or else the nearest month, quarter and two years",
    )
    positions: Book | None = option(None, POSITIONS, "Positions", _HELD)
    leave_out: LeaveOut = option(None, ROWS, "Leave out rows", _LEFT_OUT)
    horizon: int = option(
        1,
        number_rule(1, 60, whole=True),
        "Horizon, trading days",
        "How many trading days each forecast looks ahead. The next one starts where it ends.",
    )
    since: dt.date | None = option(
        None,
        DATE,
        "Since",
        "The first date to forecast from.",
        unset="a year into the history",
    )
