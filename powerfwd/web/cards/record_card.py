"""The Scenarios page's backtest of the position in view."""

import contextlib
from functools import partial
from typing import Any

from dash import html

from powerfwd._core.options import choice_rule
from powerfwd._core.progress import Progress
from powerfwd.errors import InputError
from powerfwd.figures import risk_tables
from powerfwd.market.products import parse_product
from powerfwd.risk.backtest import Backtest
from powerfwd.risk.backtesting import plan_for, walk_forward
from powerfwd.risk.holding import TOTAL
from powerfwd.risk.opening import Leg
from powerfwd.risk.options import BacktestOptions
from powerfwd.risk.position_record import PositionRecord, position_record
from powerfwd.web import controls, parts
from powerfwd.web.controls import Controls
from powerfwd.web.query import once
from powerfwd.web.scenario_query import study
from powerfwd.web.view import View

_HORIZONS = {"1": "1 day", "10": "10 days"}


def horizon_switch() -> Any:
    return controls.switch("scenario-record", "Forecasts of", _HORIZONS, "record")


def _horizon(view: View) -> int:
    return int(view.option("record", choice_rule(_HORIZONS)) or 1)


def _walk(view: View, horizon: int) -> Backtest | Progress:
    """A link may ask for a product that the position does not hold."""
    position, name, extra = study(view).position, view.param("product"), []
    if name and name not in (TOTAL, *position.opening.names):
        with contextlib.suppress(InputError):
            extra = [Leg(parse_product(name).name, parse_product(name), 0, 1)]
    return view.work(
        walk_forward, plan_for(position, BacktestOptions(horizon=horizon), extra), long=True
    )


@once
def _shown(view: View) -> Backtest | Progress:
    return _walk(view, _horizon(view))


def chosen(view: View) -> tuple[Backtest, str]:
    if not isinstance(found := _shown(view), Backtest):
        raise InputError("Walking forward through the history…")
    return found, str(view.param("product")) if view.param(
        "product"
    ) in found.products else found.products[0]


def scores(view: View) -> list[Any]:
    if isinstance(found := _shown(view), Progress):
        label = parts.attributes(aria_label="Progress of the backtest")
        bar = html.Progress(value=f"{found.share:.2f}", max="1", **label)
        return [parts.sentence(f"Walking forward through the history: {found.share:.0%}"), bar]
    return [
        parts.sentence(found.verdict, "warning" if found.warning else "story"),
        *parts.table(risk_tables.scores(*chosen(view))),
        parts.notes(found.remarks),
    ]


def beside_the_risk(view: View, horizon: int) -> PositionRecord:
    return position_record(study(view).position, horizon, partial(_walk, view))


def state(view: View) -> Controls:
    state: Controls = {"scenario-record": {"value": str(_horizon(view))}}
    with contextlib.suppress(InputError):
        record, product = chosen(view)
        names = {name: "Position" if name == TOTAL else name for name in record.products}
        state["scenario-product"] = {"data": controls.choices(names), "value": product}
    return state
