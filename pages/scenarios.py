"""A position's risk, its hedges and replays, the record of such forecasts, and the paper's three
models.
"""

import contextlib
from dataclasses import replace
from typing import Any

import dash
from dash import html

from powerfwd._core.days import date_text, to_date
from powerfwd._core.options import DATE
from powerfwd.errors import InputError
from powerfwd.figures import panels, risk_tables
from powerfwd.figures import scenarios as charts
from powerfwd.market.units import UNKNOWN_MONEY, money_text
from powerfwd.risk.holding import TOTAL
from powerfwd.risk.options import ForecastOptions
from powerfwd.risk.paper_factor import PaperFactor
from powerfwd.risk.position_record import NO_RECORD
from powerfwd.web import controls, parts
from powerfwd.web.cards import hedge_card, position_card, record_card
from powerfwd.web.controls import Controls
from powerfwd.web.live import LivePage
from powerfwd.web.scenario_query import (
    EXCITATIONS,
    answered,
    excitation,
    forecasts,
    ready,
    shows_paper,
    study,
)
from powerfwd.web.view import View

dash.register_page(__name__, path="/scenarios", name="Scenarios", title="Scenarios · powerfwd")
page = LivePage("scenarios")
_ZOOM = ("horizon", "positions", "book", "delivery-start", "as-of", "on", "leg", "model")


def premise(view: View) -> list[Any]:
    shown = answered(view)
    first, losses = shown[0], sorted(forecast.risk.var_99[TOTAL] for forecast in shown)
    lowest = f"{losses[0]:z,.0f} to " if round(losses[0]) != round(losses[-1]) else ""
    span = first.span
    headline = f"99% value at risk: {lowest}{money_text(losses[-1], first.currency)} over {span}."
    record = NO_RECORD
    if not shows_paper(view):
        record = record_card.beside_the_risk(view, len(first.dates) - 1)
    if record.doubt:
        headline = f"{headline} {record.doubt}"
    model = "The paper's three models" if shows_paper(view) else first.model_label
    said = (
        f"{study(view).owning(first).summary_meaning()} {model} simulated "
        f"{len(first.outcomes):,} price paths from {date_text(first.dates[0])}."
    )
    facts = (record.sentence, study(view).position.marked)
    warnings = dict.fromkeys(warning for forecast in shown for warning in forecast.warnings)
    remarks = dict.fromkeys(remark for forecast in shown for remark in forecast.remarks)
    return [
        html.P(html.Strong(headline), className="headline"),
        html.P(said),
        *(parts.sentence(text, "record") for text in facts if text),
        *(parts.sentence(warning, "warning") for warning in warnings),
        *([unknown_unit()] if first.currency == UNKNOWN_MONEY else []),
        parts.notes(list(remarks)),
    ]


def unknown_unit() -> Any:
    button = parts.button("Set it on the Data page", "go", "link", to="/data")
    return html.P(
        ["These quotes do not say which currency they are in.", button], className="warning"
    )


def leg(view: View) -> str:
    opening = ready(view)[0].opening
    return (
        str(view.param("leg"))
        if view.param("leg") in opening.names
        else opening.names[opening.main]
    )


def replayed_jump(view: View) -> list[Any]:
    found, date = study(view), view.option("jump", DATE)
    pick = parts.button(
        "Pick another" if date else "Pick one on the Jumps page", "go", "link", to="/jumps"
    )
    if not date:
        return [
            html.P(["See what a detected jump would do to this position.", pick], className="empty")
        ]
    heading = html.P([f"If the moves of {date_text(date)} came again:", pick], className="story")
    try:
        return [
            heading,
            *parts.table(risk_tables.replayed(found.replay(date), found.position.markets.currency)),
        ]
    except InputError as error:
        return [heading, parts.sentence(str(error))]


def form_state(view: View) -> Controls:
    numbers = ("horizon", "interest", "jump_risk", "diffusion_risk")
    given = {
        name: view.option(name.replace("_", "-"), ForecastOptions.declared()[name].rule)
        for name in numbers
    }
    asked = ForecastOptions.of(**given)
    state: Controls = {
        f"scenario-{name.replace('_', '-')}": {
            "value": controls.control_value(ForecastOptions, name, getattr(asked, name))
        }
        for name in numbers
    }
    state |= {
        "scenario-model": {"value": "paper" if shows_paper(view) else "desk"},
        "scenario-excitation": {"value": excitation(view)},
    }
    with contextlib.suppress(InputError):
        opening = ready(view)[0].opening
        names = dict(zip(opening.names, opening.contracts, strict=True))
        state["scenario-leg"] = {"data": controls.choices(names), "value": leg(view)}
        state["as-of"] = {"value": str(to_date(opening.day))}
        if not shows_paper(view):
            state |= hedge_card.state(view) | record_card.state(view)
    return state | position_card.state(view)


def number(name: str, step: float) -> Any:
    return controls.control(ForecastOptions, name, f"scenario-{name.replace('_', '-')}", step=step)


def options_row(key: str) -> Any:
    return parts.row(
        page.chart(
            replace(charts.smile, key=key),
            lambda v: (answered(v),),
            "w6",
            zoom_ends_with=_ZOOM,
        ),
        parts.card(
            "European options",
            "Each option's price from the simulation, and the implied volatility that it gives.",
            page.text(f"{key}-options", lambda v: parts.table(risk_tables.options(answered(v)))),
            className="w6",
        ),
    )


def desk() -> list[Any]:
    pick_leg = html.Div(controls.select("scenario-leg", "leg", "Leg"), className="corner")
    pick_product = html.Div(
        controls.select("scenario-product", "product", "Product"), className="corner"
    )
    return [
        parts.row(
            page.panel(panels.PROFIT, "w6 short", zoom_ends_with=_ZOOM),
            page.panel(panels.LEG, "w6 short", zoom_ends_with=_ZOOM, extra=pick_leg),
        ),
        page.panel(panels.RISK_BY_LEG),
        parts.row(
            page.panel(panels.VOLUMES, "w6 short", zoom_ends_with=_ZOOM),
            parts.card(
                "Hedge",
                "Pick the contracts that you could trade. You get the MW of each that leave the "
                "least variance.",
                hedge_card.picker(),
                page.text("scenario-hedge", lambda v: hedge_card.advice(v, answered(v)[0])),
                className="w6",
            ),
        ),
        parts.row(
            page.panel(panels.REPLAYS, "w6"),
            parts.card(
                "A past jump, on today's position",
                None,
                page.text("scenario-jump", replayed_jump),
                className="w6",
            ),
        ),
        parts.row(
            page.chart(
                charts.record,
                record_card.chosen,
                "w7",
                zoom_ends_with=["product", "record", "positions", "book"],
                extra=pick_product,
            ),
            parts.card(
                "This position's record",
                None,
                html.Div(record_card.horizon_switch(), className="corner"),
                page.text("scenario-record-scores", record_card.scores),
                className="w5",
            ),
        ),
        options_row("smile"),
    ]


def chances(view: View) -> tuple[Any, ...]:
    fitted = [setup.history for setup in ready(view)]
    by_model = {factor.name: factor.chances for factor in fitted if isinstance(factor, PaperFactor)}
    return by_model, view.curves.spacing


def paper() -> list[Any]:
    own = [
        controls.switch(
            "scenario-excitation", "In Hawkes, a jump's effect is", EXCITATIONS, "excitation"
        ),
        number("diffusion_risk", 0.005),
        html.P(
            "Jump risk changes only the options. In these models it scales the jumps' sizes as "
            "well as their rate.",
            className="hint",
        ),
    ]
    return [
        html.Div(own, className="card form"),
        parts.row(
            *(
                page.chart(fan, lambda v: (forecasts(v),), "w4", zoom_ends_with=_ZOOM)
                for fan in charts.FANS
            )
        ),
        parts.row(
            page.chart(charts.chances, chances, "w6"),
            parts.card(
                "Risk of the position",
                None,
                page.text("paper-risk", lambda v: parts.table(risk_tables.by_model(answered(v)))),
                className="w6",
            ),
        ),
        options_row("paper-smile"),
    ]


form = [
    controls.switch(
        "scenario-model", "Model", {"desk": "Desk", "paper": "The paper's models"}, "model"
    ),
    number("horizon", 5),
    number("interest", 0.01),
    number("jump_risk", 0.05),
]
layout = page.finish(
    parts.row(
        position_card.card(page),
        html.Section(
            [
                page.text("scenario-premise", premise, className="verdict", role="status"),
                html.Div(form, className="form"),
            ],
            className="card w8",
        ),
    ),
    page.section("scenario-desk", lambda view: not shows_paper(view), desk),
    page.section("scenario-paper", shows_paper, paper),
    controls=form_state,
)
