"""The Learn page's laboratory: lessons, and simulated markets whose truth is known."""

from dataclasses import asdict, replace
from typing import Any
from urllib.parse import urlencode

import pandas as pd
from dash import ClientsideFunction, Input, Output, callback, clientside_callback, dcc, html

from powerfwd._core.option_names import url_name
from powerfwd._core.options import DATE, option_text
from powerfwd._core.text import number
from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market
from powerfwd.errors import InputError
from powerfwd.figures import chances, curves, models
from powerfwd.figures.laboratory import truth
from powerfwd.figures.tables import TextTable
from powerfwd.intensity.models import MODELS, PAPER_MODELS
from powerfwd.settings import Settings
from powerfwd.studies.laboratory import Experiment
from powerfwd.studies.lessons import LESSONS, Lesson
from powerfwd.web import answers, controls, parts
from powerfwd.web.controls import Controls
from powerfwd.web.jobs.keys import content_key
from powerfwd.web.live import LivePage
from powerfwd.web.playback import Playback, first_date, play_button, playback
from powerfwd.web.query import once
from powerfwd.web.view import View

STEP_SIZES = {
    "rate": 0.005,
    "jump_size": 0.5,
    "branching": 0.1,
    "half_life": 2,
    "sigma": 0.005,
    "swings": 0.1,
    "days": 500,
}
LAB = ("lesson", *(f"lab-{url_name(name)}" for name in MarketDesign.declared()))


def design(view: View) -> MarketDesign:
    return MarketDesign.of(**view.options(MarketDesign, "lab-"))


@once
def experiment(view: View) -> Experiment:
    """The laboratory has its own market and dates, and shares the other settings with the controls
    above.
    """
    chosen, recent = design(view), view.services.recent
    settings = replace(view.asked(), market=None, start=None, end=None)
    market = recent.get(chosen, lambda: simulate_market(chosen))
    return recent.get((chosen, settings), lambda: Experiment.run(market, settings))


def findings(view: View) -> list[Any]:
    found = experiment(view)
    rows = [[name, number(true), number(fit)] for name, true, fit in found.parameters()]
    note = "The threshold misses small jumps, so the fitted rate runs low and the mean size high."
    return [
        *parts.table(TextTable(("", "True", "Fitted"), rows, note)),
        html.Div(answers.verdict_of(view, view.calibrate(found.result)), className="story"),
    ]


@once
def today(view: View) -> pd.Timestamp:
    result, chosen = experiment(view).result, view.option("lab-today", DATE)
    return result.curves.as_of(chosen) if chosen else first_date(result)


def own_playback(view: View) -> dict[str, Playback]:
    result = experiment(view).result
    return {"lab-today": playback(result.curves.trade_dates, first_date(result), today(view))}


def lessons(view: View) -> list[Any]:
    """A lesson starts from its own settings, so choosing one clears the others."""
    settings = [name for name in Settings.declared() if name not in ("market", "start", "end")]
    cleared, chosen = (
        dict.fromkeys([*map(url_name, settings), *LAB, "lab-today"], ""),
        view.param("lesson"),
    )
    buttons = [
        parts.button(
            lesson.title,
            "set",
            "button primary" if key == chosen else "button outlined",
            query=urlencode(cleared | {"lesson": key}),
        )
        for key, lesson in LESSONS.items()
    ]
    shown = [_lesson(str(chosen), LESSONS[str(chosen)])] if chosen in LESSONS else []
    return [html.Div(buttons, className="line wrap"), *shown]


def _lesson(key: str, lesson: Lesson) -> Any:
    link = parts.button(
        "Copy this lesson's link", "copy", "link", link=f"learn?lesson={key}#laboratory"
    )
    return html.Div(
        [
            html.P([html.Strong("Question. "), lesson.question]),
            html.P([html.Strong("Try it. "), lesson.to_try, link]),
            html.Details(
                [html.Summary("Show the answer"), html.P(lesson.answer)], id=f"answer-{key}"
            ),
        ],
        className="lesson",
    )


def state(view: View) -> Controls:
    return {f"lab-{name}": {"value": value} for name, value in asdict(design(view)).items()}


def cards(page: LivePage) -> list[Any]:
    knobs = [
        controls.control(MarketDesign, name, f"lab-{name}", "lab-", step=STEP_SIZES.get(name, 1))
        for name in MarketDesign.declared()
    ]
    keep = html.Button("Open as a data set", id="lab-open", className="button primary")
    look: dict[str, Any] = {"simulated": True, "zoom_ends_with": LAB}

    def forecasts() -> list[Any]:
        def inputs(view: View) -> tuple[Any]:
            return (view.chances_of(experiment(view).result),)

        record = page.text("lab-record", lambda view: parts.table(chances.record(*inputs(view))))
        history = page.chart(chances.history, inputs, "w12 tall", **look)
        return [parts.row(history), parts.card("Each model's track record", None, record)]

    def curve(view: View) -> tuple[Any, ...]:
        result = experiment(view).result
        return result.curves, result.maturity, today(view)

    def intensities(view: View) -> tuple[Any, ...]:
        return experiment(view).result, PAPER_MODELS, today(view)

    return [
        parts.card(
            "Choose the truth",
            "Pick a lesson, or design a market of your own below. The maturity, the threshold and "
            "the method at the top apply here too.",
            page.text("lessons", lessons),
            html.Div([*knobs, keep], className="form"),
            dcc.Store("lab-asked"),
            dcc.Store("lab-saved"),
        ),
        page.section("lab-forecasts", lambda view: view.param("lesson") == "forecast", forecasts),
        parts.row(
            page.chart(truth, lambda view: (experiment(view),), "w8 tall", **look),
            parts.card(
                "True against fitted", None, page.text("lab-findings", findings), className="w4"
            ),
        ),
        html.Div(
            [
                html.H2("Day by day"),
                html.Div(play_button("lab-today", "button primary")),
                html.Span(
                    "Watch the curve move, and the intensities rise and fade after each jump."
                ),
            ],
            className="heading",
        ),
        parts.row(
            page.chart(curves.fan, curve, "w5 compact", **look),
            page.chart(
                replace(models.intensities, key="lab-intensities"),
                intensities,
                "w7 compact",
                **look,
            ),
        ),
    ]


clientside_callback(
    "clicks => ({clicks, search: location.search})",
    Output("lab-asked", "data"),
    Input("lab-open", "n_clicks"),
    prevent_initial_call=True,
)


@callback(Output("lab-saved", "data"), Input("lab-asked", "data"), prevent_initial_call=True)
def open_as_data_set(query: dict[str, Any]) -> dict[str, Any]:
    view = View(query["search"])
    chosen = design(view)
    changed = [
        f"{url_name(name)} {option_text(value)}"
        for name, value in asdict(chosen).items()
        if name != "model" and value != getattr(MarketDesign(), name)
    ]
    name = ", ".join([f"Simulated {MODELS[chosen.model].label}", *changed])
    content = simulate_market(chosen).quotes.to_csv().encode()
    try:
        saved = view.services.library.store.add(
            name, [("simulated.csv", content)], content_key(content)[:12]
        )
    except InputError as error:
        return {"error": str(error)}
    return {
        "set": {
            "data": saved.id,
            "maturity": view.param("maturity"),
            "contracts": view.param("contracts"),
        },
        "go": "/",
    }


clientside_callback(
    ClientsideFunction("powerfwd", "edited"), Input("lab-saved", "data"), prevent_initial_call=True
)
