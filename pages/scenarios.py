"""A position's risk, the record of such forecasts, and the paper's three models."""

import contextlib
from dataclasses import replace
from typing import Any

import dash
import dash_ag_grid as dag
from dash import ClientsideFunction, Input, State, clientside_callback, html

from powerfwd.days import date_text, to_date
from powerfwd.errors import InputError
from powerfwd.figures import risk_tables
from powerfwd.figures import scenarios as charts
from powerfwd.options import choice_rule, option_text
from powerfwd.progress import Progress
from powerfwd.risk.backtest import Backtest
from powerfwd.risk.backtesting import walk_forward, walk_of
from powerfwd.risk.forecast import TOTAL, Forecast
from powerfwd.risk.forecasting import Setup, prepare, run_side_by_side
from powerfwd.risk.options import BacktestOptions, ForecastOptions
from powerfwd.risk.paper_factor import PaperFactor
from powerfwd.risk.positions import split_positions
from powerfwd.text import count
from powerfwd.web import controls, parts
from powerfwd.web.controls import Controls
from powerfwd.web.live import LivePage
from powerfwd.web.scenario_query import (
    EXCITATIONS,
    excitation,
    forecast_curves,
    forecast_options,
    positions_text,
    shows_paper,
)
from powerfwd.web.view import View, once

dash.register_page(__name__, path="/scenarios", name="Scenarios", title="Scenarios · powerfwd")
page = LivePage("scenarios")
_RECORDS = {"1": "1 day", "10": "10 days"}
_ZOOM = ("horizon", "positions", "delivery-start", "as-of", "leg", "model")


@once
def setups(view: View) -> list[Setup | str]:
    """One for each model in view, or the reason why it cannot be run."""
    curves, options = forecast_curves(view), forecast_options(view)
    found: list[Setup | str] = []
    for model in ("poisson", "cbi", excitation(view)) if shows_paper(view) else ("desk",):
        try:
            found.append(prepare(curves, replace(options, model=model)))
        except InputError as error:
            found.append(str(error))
    return found


def ready(view: View) -> list[Setup]:
    if not (found := [setup for setup in setups(view) if isinstance(setup, Setup)]):
        raise InputError(str(setups(view)[0]))
    return found


@once
def forecasts(view: View) -> list[Forecast | str]:
    if (found := view.job(run_side_by_side, setups(view), long=ready(view)[0].is_long)) is None:
        raise InputError(f"Simulating {ready(view)[0].options.paths:,} paths…")
    return found


def answered(view: View) -> list[Forecast]:
    return charts.answered(forecasts(view))


def premise(view: View) -> list[Any]:
    shown = answered(view)
    first, losses = shown[0], sorted(forecast.risk.var_99[TOTAL] for forecast in shown)
    loss = " to ".join(dict.fromkeys(f"{value:z,.0f}" for value in (losses[0], losses[-1])))
    headline = f"99% value at risk: {loss} {first._currency} over {count(len(first.dates) - 1, 'trade date')}."
    model = "The paper's three models" if shows_paper(view) else first._label
    said = f"{model}: {len(first.outcomes):,} simulated paths from {date_text(first.dates[0])}."
    remarks = dict.fromkeys(remark for forecast in shown for remark in forecast._remarks)
    return [html.P(html.Strong(headline), className="headline"), html.P(said), parts.notes(list(remarks))]


def leg(view: View) -> str:
    opening = ready(view)[0].opening
    names = [leg.product.name for leg in opening.legs]
    return str(view.param("leg")) if view.param("leg") in names else names[opening.main]


def record_horizon(view: View) -> str:
    return view.option("record", choice_rule(_RECORDS)) or "1"


@once
def walk(view: View) -> Backtest | Progress:
    return view.work(walk_forward, *walk_of(view.curves, BacktestOptions(horizon=int(record_horizon(view)))), long=True)


def products(view: View) -> list[str]:
    return found.forecasts["product"].unique().tolist() if isinstance(found := walk(view), Backtest) else []


def record_inputs(view: View) -> tuple[Backtest, str]:
    if not isinstance(found := walk(view), Backtest):
        raise InputError("Walking forward through the history…")
    names = products(view)
    return found, str(view.param("product")) if view.param("product") in names else names[0]


def record(view: View) -> list[Any]:
    if isinstance(found := walk(view), Progress):
        bar = html.Progress(
            value=f"{found.share:.2f}", max="1", **parts.attributes(aria_label="Progress of the backtest")
        )
        return [parts.sentence(f"Walking forward through the history: {found.share:.0%}"), bar]
    kind = "warning" if "did better" in found.verdict else "story"
    return [parts.sentence(found.verdict, kind), *parts.table(risk_tables.scores(*record_inputs(view)))]


def form_state(view: View) -> Controls:
    numbers = ("horizon", "interest", "jump_risk", "diffusion_risk")
    given = {
        name: view.option(name.replace("_", "-"), ForecastOptions.declared()[name].rule) for name in (*numbers, "as_of")
    }
    asked = ForecastOptions.of(**given)
    state: Controls = {
        f"scenario-{name.replace('_', '-')}": {
            "value": controls.control_value(ForecastOptions, name, getattr(asked, name))
        }
        for name in (*numbers, "as_of")
    }
    state |= {
        "scenario-model": {"value": "paper" if shows_paper(view) else "desk"},
        "scenario-excitation": {"value": excitation(view)},
        "scenario-record": {"value": record_horizon(view)},
    }
    typed: list[tuple[str, str]] = []
    with contextlib.suppress(InputError):
        typed = split_positions(positions_text(view) or "")
        opening = ready(view)[0].opening
        typed = typed or [(leg.product.name, option_text(leg.megawatts)) for leg in opening.legs]
        names = {leg.product.name: name for leg, name in zip(opening.legs, opening.contracts, strict=True)}
        state["scenario-leg"] = {"data": controls.choices(names), "value": leg(view)}
        state["scenario-as-of"] = {"value": str(asked.as_of or to_date(opening.day))}
    with contextlib.suppress(InputError):
        if not shows_paper(view):
            state["scenario-product"] = {"data": products(view), "value": record_inputs(view)[1]}
    rows = [{"period": period, "mw": size} for period, size in [*typed, ("", "")]]
    return state | {"scenario-positions": {"rowData": rows}}


positions = dag.AgGrid(
    id="scenario-positions",
    rowData=[],
    columnDefs=[
        {
            "field": "period",
            "headerName": "Period",
            "flex": 2,
            "valueFormatter": {"function": "params.value || 'Add a period…'"},
        },
        {"field": "mw", "headerName": "MW", "flex": 1, "type": "rightAligned"},
    ],
    defaultColDef={"editable": True, "sortable": False, "resizable": False, "cellDataType": False},
    dashGridOptions={
        "rowHeight": 28,
        "headerHeight": 30,
        "singleClickEdit": True,
        "stopEditingWhenCellsLoseFocus": True,
    },
    className="grid brief",
    style={"height": None},
)
clientside_callback(
    ClientsideFunction("powerfwd", "positioned"),
    Input("scenario-positions", "cellValueChanged"),
    State("scenario-positions", "rowData"),
    prevent_initial_call=True,
)


def number(name: str, step: float) -> Any:
    return controls.control(ForecastOptions, name, f"scenario-{name.replace('_', '-')}", step=step)


def options_row(key: str) -> Any:
    return parts.row(
        page.chart(replace(charts.smile, key=key), lambda v: (answered(v),), "w6 told", zoom_ends_with=_ZOOM),
        parts.card(
            "European options, under Q",
            "Prices from simulated paths, and their Black volatility.",
            page.block(f"{key}-options", lambda v: parts.table(risk_tables.options(answered(v)))),
            className="w6",
        ),
    )


def desk() -> list[Any]:
    pick_leg = html.Div(controls.select("scenario-leg", "leg", "Leg"), className="corner")
    pick_product = html.Div(controls.select("scenario-product", "product", "Product"), className="corner")
    return [
        parts.row(
            page.chart(charts.profit, lambda v: (answered(v)[0],), "w6 short told", zoom_ends_with=_ZOOM),
            page.chart(
                charts.leg_fan,
                lambda v: (answered(v)[0], leg(v)),
                "w6 short told",
                zoom_ends_with=_ZOOM,
                extra=pick_leg,
            ),
        ),
        parts.card(
            "Risk by leg", None, page.block("scenario-risk", lambda v: parts.table(risk_tables.legs(answered(v)[0])))
        ),
        parts.row(
            page.chart(
                charts.record, record_inputs, "w7 told", zoom_ends_with=["product", "record"], extra=pick_product
            ),
            parts.card(
                "The record on these quotes",
                None,
                html.Div(controls.switch("scenario-record", "Forecasts of", _RECORDS, "record"), className="corner"),
                page.block("scenario-record-scores", record),
                className="w5",
            ),
        ),
        options_row("smile"),
    ]


def chances(view: View) -> tuple[Any]:
    fitted = [setup.history for setup in ready(view)]
    return ({factor.name: factor.chances for factor in fitted if isinstance(factor, PaperFactor)},)


def paper() -> list[Any]:
    own = [
        controls.switch("scenario-excitation", "Hawkes is excited by", EXCITATIONS, "excitation"),
        number("diffusion_risk", 0.005),
        html.P(
            "Jump risk changes only the options. In these models it scales the jumps' sizes as well as their rate.",
            className="hint",
        ),
    ]
    return [
        html.Div(own, className="card form"),
        parts.row(
            *(
                page.chart(fan, lambda v: (forecasts(v),), f"w4 told {fan.key[4:]}", zoom_ends_with=_ZOOM)
                for fan in charts.FANS
            )
        ),
        parts.row(
            page.chart(charts.chances, chances, "w6 told"),
            parts.card(
                "Risk of the position, under P",
                None,
                page.block("paper-risk", lambda v: parts.table(risk_tables.by_model(answered(v)))),
                className="w6",
            ),
        ),
        options_row("paper-smile"),
    ]


form = [
    controls.switch("scenario-model", "Model", {"desk": "Desk", "paper": "The paper's three"}, "model"),
    number("horizon", 5),
    controls.field("As of", controls.date("scenario-as-of", "as-of", "As of")),
    number("interest", 0.01),
    number("jump_risk", 0.05),
]
layout = page.finish(
    parts.row(
        parts.card(
            "Position",
            "Click a cell. Periods are such as Y+1, Q1-27 or 2027-01-04 to 2027-02-12. Negative MW are sold.",
            positions,
            className="w4",
        ),
        html.Section(
            [
                page.block("scenario-premise", premise, className="verdict", role="status"),
                html.Div(form, className="form"),
            ],
            className="card w8",
        ),
    ),
    page.section("scenario-desk", lambda view: not shows_paper(view), desk),
    page.section("scenario-paper", shows_paper, paper),
    controls=form_state,
)
