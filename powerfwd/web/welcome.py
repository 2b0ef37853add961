"""What a first visit sees: a greeting, and a tour. assets/tour.js runs them."""

import json

from dash import html
from dash.development.base_component import Component

from powerfwd.web import parts

# The page, the element that is pointed at, and what is said of it
TOUR = (
    (
        "/",
        "[data-chart=fan]",
        "Futures are quoted for whole weeks, months and years. From each day's quotes powerfwd "
        "builds a forward curve, which has a price for every delivery day.",
    ),
    (
        "/",
        "[data-chart=price]",
        "One point of that curve is followed through time. Moves that are too large to be "
        "ordinary are marked as jumps.",
    ),
    (
        "/",
        ".controls",
        "Choose the dates, how far ahead that price lies, and how large a jump must be. Every "
        "chart follows at once. Try moving the threshold.",
    ),
    (
        "/",
        ".summary",
        "The verdict says whether the jumps come in bursts. Point at any underlined word to see "
        "what it means.",
    ),
    (
        "/",
        "#chance",
        "This turns the jumps into a forecast: the chance of a large move in the next ten trading "
        "days.",
    ),
    (
        "/scenarios",
        "#position",
        "Type a position here, or bring a book of trades. You get its value at risk, and how well "
        "that figure has held in the past.",
    ),
    (
        "/data",
        "#upload",
        "Drop your own files here, as you got them. The page shows how they were read, and lets "
        "you correct that.",
    ),
)


def greeting() -> Component:
    """It shows while the demo is in view, until it is dismissed."""
    said = [
        html.P(
            html.Strong(
                "powerfwd turns power futures quotes into forward curves, finds the price jumps, "
                "and measures a position's risk."
            )
        ),
        html.P("You are looking at a simulated demo market. None of these prices is real."),
    ]
    ways = [
        parts.button("Take the tour", "tour", "button primary"),
        parts.button("Load my file", "go", "button outlined", to="/data"),
        parts.button(
            "Open the laboratory", "go", "button outlined", to="/learn", anchor="laboratory"
        ),
        parts.button("Don't show this again", "dismiss-greeting"),
    ]
    return html.Section([html.Div(said), html.Div(ways, className="line wrap")], id="greeting")


def tour() -> Component:
    buttons = [
        html.Span(id="tour-count", className="hint"),
        parts.button("End the tour", "tour-end"),
        parts.button("Back", "tour-back", "button outlined"),
        parts.button("Next", "tour-next", "button primary"),
    ]
    return html.Aside(
        [html.P(id="tour-text", role="status"), html.Div(buttons, className="line")],
        id="tour",
        hidden=True,
        **parts.attributes(aria_label="Tour", data_stops=json.dumps(TOUR)),
    )
