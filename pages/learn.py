"""The method in six steps, and a laboratory where the truth is known."""

from dataclasses import asdict, replace
from typing import Any
from urllib.parse import urlencode

import dash
from dash import ClientsideFunction, Input, Output, callback, clientside_callback, dcc, html

from powerfwd._core.option_names import url_name
from powerfwd._core.options import option_text
from powerfwd._core.text import number
from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market
from powerfwd.errors import InputError
from powerfwd.figures import curves, models, panels
from powerfwd.figures.laboratory import truth
from powerfwd.figures.tables import TextTable
from powerfwd.intensity.models import MODELS
from powerfwd.settings import Settings
from powerfwd.studies.laboratory import LESSONS, Experiment
from powerfwd.web import answers, controls, parts
from powerfwd.web.controls import Controls
from powerfwd.web.jobs.keys import content_key
from powerfwd.web.live import LivePage
from powerfwd.web.query import once
from powerfwd.web.view import View

dash.register_page(__name__, path="/learn", name="Learn", title="Learn · powerfwd")
page = LivePage("learn")

STEPS = {
    "1. From quotes to a curve": r"""
A future delivers over a whole week, month or year, so its price is an average of daily forward
prices. Many daily curves have the right averages. We learn a seasonal shape $s$ from past quotes,
and multiply it by the curve $\varepsilon$ that slopes least.

$$
\min \int \varepsilon'(u)^2\,du \quad\text{with}\quad
F_i = \frac{1}{b_i - a_i}\int_{a_i}^{b_i} s\,\varepsilon\,du
$$

Section 5 of the paper adds a yearly cosine to the curve that bends least, which swings more between
quotes.
""",
    "2. One price to follow": r"""
Contracts expire, but a curve always has a price $T$ days ahead. Read it on each trade date, without
the season, and the quotes become one series.

$$
V_t = \varepsilon_t(t + T)
$$

That series also moves when a contract rolls off and the curve is bent anew. The paper counts those
moves. The desk method counts only what quoted prices did.
""",
    "3. Which moves are jumps": r"""
Dearer power moves more, so each move is divided by the root of the price. A jump is a move of at
least $k$ standard deviations.

$$
\frac{\Delta V_t}{\sqrt{V_t}} \ge k\,\sigma_t
$$

Section 6 of the paper uses one $\sigma$ for all dates. The desk method uses each day's own, from
the moves before it.
""",
    "4. Three stories of when jumps come": r"""
An intensity $\lambda$ is the number of jumps to expect on a day. Under **Poisson** it never
changes. Under **CBI** it follows the price. Under **Hawkes** each jump lifts it, and the lift
fades.

$$
\lambda = \text{constant}, \qquad \lambda_t = \gamma V_t, \qquad
\lambda_t = \mu + \alpha \sum_{\tau_i < t} e^{-\beta (t - \tau_i)}
$$

The branching ratio $\alpha/\beta$ is how many jumps each jump begets. Sections 2 and 3 of the
paper.
""",
    "5. Putting a story to the test": r"""
Let a clock run as fast as the model's intensity. If the model is right, the gaps between jumps on
that clock are exponential. The test measures the largest distance from that law.

$$
\theta_i = \int_{\tau_{i-1}}^{\tau_i} \lambda_t\,dt, \qquad
D = \max_x \left|\hat F_\theta(x) - (1 - e^{-x})\right|
$$

Section 8 of the paper reads $D$ against the textbook table. That table is for known parameters and
continuous time, so we also simulate the fitted model to see how large $D$ gets by chance.
""",
    "6. Was it only the volatility?": r"""
Markets have calm and wild spells. Against one $\sigma$, large moves bunch in the wild ones without
a single jump. So we let yesterday's move $x$ and variance set today's.

$$
\sigma_{t+1}^2 = \omega + a\,x_t^2 + b\,\sigma_t^2
$$

If the jumps that remain still follow one another more closely than random placement allows, and do
so without their densest episode, they cluster. This step goes beyond the paper.
""",
}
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


def lessons(view: View) -> list[Any]:
    buttons = []
    for key, lesson in LESSONS.items():
        usual = asdict(MarketDesign())
        query = {
            url_name(name): ""
            for name in Settings.declared()
            if name not in ("market", "start", "end")
        }
        query |= {
            f"lab-{url_name(name)}": "" if value == usual[name] else option_text(value)
            for name, value in asdict(lesson.design).items()
        }
        query |= {name: option_text(value) for name, value in lesson.options.items()} | {
            "lesson": key
        }
        look = "button primary" if view.param("lesson") == key else "button outlined"
        buttons.append(parts.button(lesson.title, "set", look, query=urlencode(query)))
    current = LESSONS.get(view.param("lesson") or "")
    return [
        html.Div(buttons, className="line wrap"),
        parts.sentence(current.story, "story") if current else None,
    ]


def lab_state(view: View) -> Controls:
    return {f"lab-{name}": {"value": value} for name, value in asdict(design(view)).items()}


pictures = [
    page.chart(
        curves.day,
        lambda v: (v.curves, v.today, v.maturity),
        "w7 short",
    ),
    page.panel(panels.PRICE, "w7 short"),
    page.panel(panels.MOVES, "w7 short"),
    page.chart(models.intensities, lambda v: (v.estimate,), "w7 short"),
    page.panel(panels.KS["hawkes"], "w7 short"),
    page.chart(models.verdict_tests, lambda v: (v.calibrated.verdict,), "w7 short"),
]
knobs = [
    controls.control(MarketDesign, name, f"lab-{name}", "lab-", step=STEP_SIZES.get(name, 1))
    for name in MarketDesign.declared()
]
laboratory = parts.card(
    "Choose the truth",
    "Start from a lesson or set your own. Branching ratio and half-life apply to Hawkes. The "
    "controls above steer the analysis.",
    page.text("lessons", lessons),
    html.Div(
        [
            *knobs,
            html.Button("Open as a data set", id="lab-open", className="button primary"),
        ],
        className="form",
    ),
    dcc.Store("lab-asked"),
    dcc.Store("lab-saved"),
)

layout = page.finish(
    html.Div(
        [
            html.H2("The method in six steps"),
            html.Span(
                [
                    "After Callegaro, Mazzoran and Sgarra, ",
                    html.Cite(
                        "A Self-Exciting Modelling Framework for Forward Prices in Power Markets"
                    ),
                    " (arXiv:1910.13286). The pictures follow your controls.",
                ]
            ),
            parts.button("Go to the laboratory", "scroll", "button outlined", to="laboratory"),
        ],
        className="heading",
    ),
    *(
        parts.row(
            parts.card(
                title, None, dcc.Markdown(text, mathjax=True, className="prose"), className="w5"
            ),
            picture,
        )
        for (title, text), picture in zip(STEPS.items(), pictures, strict=True)
    ),
    html.Div(
        [html.H2("Laboratory"), html.Span("Everything below is simulated.")],
        className="heading",
        id="laboratory",
    ),
    laboratory,
    parts.row(
        page.chart(
            truth, lambda v: (experiment(v),), "w8 tall", simulated=True, zoom_ends_with=LAB
        ),
        parts.card(
            "True against fitted", None, page.text("lab-findings", findings), className="w4"
        ),
    ),
    controls=lab_state,
)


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
