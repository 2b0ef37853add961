"""The options of a forecast and of a backtest, beside the settings of the curves."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from powerfwd.intensity.models import MODELS
from powerfwd.market.products import Product, parse_product
from powerfwd.options import DATE, Options, Rule, choice_rule, number_rule, option
from powerfwd.risk.positions import MOST_LEGS, POSITIONS, Leg

FORECAST_MODELS = {"desk": "Desk", **{name: model.label for name, model in MODELS.items()}}


def _products(value: Any) -> tuple[Product, ...]:
    products = tuple(dict.fromkeys(map(parse_product, value.split(",") if isinstance(value, str) else value)))
    if not 1 <= len(products) <= MOST_LEGS:
        raise ValueError(value)
    return products


# fmt: off
@dataclass(frozen=True)
class ForecastOptions(Options):
    positions: tuple[Leg, ...] | None = option(
        None, POSITIONS, "Positions", "The MW held in each period, negative where sold.",
        unset="1 MW of the nearest quoted year, or of a shorter contract",
    )
    horizon: int = option(10, number_rule(1, 500, whole=True), "Horizon, trade dates", "Trade dates to look ahead.")
    model: str = option(
        "desk", choice_rule(FORECAST_MODELS), "Model", "The desk model, which goes beyond the paper, or the paper's.",
    )
    as_of: dt.date | None = option(
        None, DATE, "As of", "The trade date to start from.", unset="the last on which the position is well quoted",
    )
    paths: int = option(10_000, number_rule(100, 200_000, whole=True), "Paths", "How many paths to simulate.")
    interest: float = option(
        0.0, number_rule(-0.2, 0.5, metavar="RATE"), "Interest, as 0.03",
        "The continuous yearly rate that discounts options.",
    )
    jump_risk: float = option(
        1.0, number_rule(0.5, 2, metavar="RATIO"), "Jump risk: rate under Q ÷ P",
        "For options only: the jump rate under Q over that under P. In the paper's models it scales the sizes too.",
    )
    diffusion_risk: float | None = option(
        None, number_rule(-1, 1, metavar="ETA"), "Real-world drift, as η",
        "In the paper's models, gives prices the drift -σηX under P. It changes no option's price.", unset="no drift",
    )


@dataclass(frozen=True)
class BacktestOptions(Options):
    products: tuple[Product, ...] | None = option(
        None, Rule(_products, "periods such as M+1,Q+1,Y+1", "M+1,Q+1,..."), "Products", "The products to forecast.",
        unset="the nearest month, quarter and two years, where they are quoted",
    )
    horizon: int = option(
        1, number_rule(1, 60, whole=True), "Horizon, trade dates", "Trade dates to look ahead, and between forecasts.",
    )
    since: dt.date | None = option(
        None, DATE, "Since", "The first date to forecast from.", unset="a year into the history",
    )
# fmt: on
