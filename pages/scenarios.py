"""Simulated futures for the desk: fans, risk and option prices."""

from dataclasses import replace
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import html

from powerfwd.analysis import estimate
from powerfwd.days import date_text
from powerfwd.errors import InputError
from powerfwd.figures import tables
from powerfwd.figures.scenarios import FANS, chances, smile
from powerfwd.results.analysis import Analysis
from powerfwd.studies import scenarios
from powerfwd.studies.scenarios import ScenarioOptions
from powerfwd.web import controls, parts
from powerfwd.web.controls import Controls
from powerfwd.web.live import LivePage
from powerfwd.web.view import View, once

dash.register_page(__name__, path="/scenarios", name="Scenarios", title="Scenarios · powerfwd", order=5)
page = LivePage("scenarios")


def fitted(view: View) -> Analysis:
    """The models have upward jumps only, whichever direction the other pages show."""
    return view.remember(estimate, replace(view.settings(), direction="up"))


@once
def options(view: View) -> ScenarioOptions:
    return scenarios.with_defaults(fitted(view), **view.options(ScenarioOptions))


@once
def setup(view: View) -> scenarios.Setup:
    return scenarios.prepare(fitted(view), options(view))


@once
def outcome(view: View) -> scenarios.Scenarios | None:
    return view.job(scenarios.run_scenarios, setup(view))


def simulated(view: View) -> scenarios.Scenarios:
    if (found := outcome(view)) is None:
        raise InputError(f"Simulating {scenarios.PATHS:,} paths…")
    return found


def premise(view: View) -> list[Any]:
    start, result = setup(view), fitted(view)
    headline = (
        f"{start.contract} at {start.prices.mean():,.2f} {start.unit}, simulated from "
        f"{date_text(start.days[0])} to {date_text(start.days[-1])}."
    )
    limits = (
        f"Limits: one factor, fitted at {result.maturity:,} days, moves every delivery day, and jumps go upward only. "
        "Nearer contracts are usually more volatile than this, and falls can be sharper. Parameters are taken as known."
    )
    refusals = [factor for factor in start.factors.values() if isinstance(factor, str)]
    warnings = [parts.sentence(text, "warning") for text in (*refusals, *scenarios.fragile(start))]
    return [html.P(html.Strong(headline), className="headline"), html.P(limits), *warnings]


def form_state(view: View) -> Controls:
    asked = options(view)
    periods = {f"{start},{end}": name for name, (start, end) in scenarios.tradable_contracts(fitted(view)).items()}
    period = f"{asked.delivery_start},{asked.delivery_end}"
    return {
        "scenario-contract": {"data": controls.choices(periods), "value": period if period in periods else None},
        "scenario-start": {"value": str(asked.delivery_start)},
        "scenario-end": {"value": str(asked.delivery_end)},
        "scenario-horizon": {"value": asked.horizon},
        "scenario-jump-risk": {"value": asked.jump_risk},
        "scenario-diffusion-risk": {"value": "" if asked.diffusion_risk is None else asked.diffusion_risk},
        "scenario-excitation": {"value": asked.excitation},
    }


contract = dmc.Select(
    id="scenario-contract",
    size="xs",
    placeholder="Own period",
    allowDeselect=False,
    **parts.attributes(aria_label="Contract"),
)
delivery = [
    controls.date("scenario-start", "delivery-start", "First delivery day"),
    controls.date("scenario-end", "delivery-end", "Last delivery day"),
]
form = html.Div(
    [
        controls.field("Contract", controls.bound(contract, "delivery-start,delivery-end", "pair")),
        controls.field("Or any delivery period", html.Div(delivery, className="line")),
        controls.control(ScenarioOptions, "horizon", "scenario-horizon", step=5),
        controls.control(ScenarioOptions, "jump_risk", "scenario-jump-risk", step=0.05),
        controls.control(ScenarioOptions, "diffusion_risk", "scenario-diffusion-risk", step=0.005),
        controls.control(ScenarioOptions, "excitation", "scenario-excitation"),
    ],
    className="card form",
)

layout = page.finish(
    form,
    html.Section(page.block("scenario-premise", premise, className="verdict"), className="card summary"),
    parts.row(
        *(
            page.chart(
                fan,
                lambda v: (simulated(v),),
                f"w4 told {fan.key[4:]}",
                zoom_ends_with=["horizon", "delivery-start"],
            )
            for fan in FANS
        )
    ),
    parts.row(
        page.chart(chances, lambda v: (simulated(v),), "w6 told"),
        parts.card(
            "Value at risk and expected shortfall, under P",
            "Value at risk is the loss passed on 5% or 1% of paths. Expected shortfall is the mean "
            "loss on those paths.",
            page.block("scenario-risk", lambda v: parts.table(tables.risk(simulated(v)))),
            className="w6",
        ),
    ),
    parts.row(
        page.chart(smile, lambda v: (simulated(v),), "w6 told", zoom_ends_with=["horizon", "delivery-start"]),
        parts.card(
            "European options, under Q",
            "Each model's price from simulated paths, and its Black volatility.",
            page.block("scenario-options", lambda v: parts.table(tables.options(simulated(v)))),
            className="w6",
        ),
    ),
    controls=form_state,
)
