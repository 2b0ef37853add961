"""The frame around every page: navigation, actions and controls."""

import dash
import dash_mantine_components as dmc
from dash import ClientsideFunction, Input, Output, clientside_callback, dcc, html
from dash.development.base_component import Component

from powerfwd.figures.theme import FONT
from powerfwd.web import parts
from powerfwd.web.controls import control_bar, settings_drawer

_VIOLETS = [
    "#f2f0ff",
    "#e1ddfc",
    "#c1b8f7",
    "#9e90f1",
    "#8675ec",
    "#7160e8",
    "#5f4bdb",
    "#513ec6",
    "#4635b0",
    "#3b2f8f",
]
_DARKS = ["#e3e8ef", "#c3cbd7", "#aab4c3", "#8792a2", "#434c5e", "#323a49", "#232936", "#1a1e27", "#12151c", "#0c0e13"]
_THEME = {
    "fontFamily": FONT,
    "primaryColor": "brand",
    "primaryShade": {"light": 6, "dark": 5},
    "colors": {"brand": _VIOLETS, "dark": _DARKS},
    "defaultRadius": "md",
}


def shell() -> Component:
    pages = [page for page in dash.page_registry.values() if not page["module"].endswith("not_found_404")]
    links = [html.A(page["name"], href=page["relative_path"], className="nav-link") for page in pages]
    actions = [
        parts.button("Present", "present", hint="One chart at a time; arrow keys move, Escape leaves"),
        parts.button("Pin", "pin", hint="Keep this result, to compare others with it"),
        parts.button("Copy link", "copy"),
        parts.button("Reset", "reset", hint="Back to the default settings"),
        parts.button("Report", "export", hint="One HTML file that opens offline", file="report.html"),
        parts.button("Excel", "export", hint="The whole analysis as a workbook", file="analysis.xlsx"),
        parts.button("Theme", "theme", hint="Light or dark"),
    ]
    header = html.Header(
        [
            html.H1([html.Img(src=dash.get_asset_url("logo.svg"), alt=""), "powerfwd"]),
            html.Nav(links),
            html.Span("Simulated data", id="simulated", className="badge"),
            html.Div(actions, className="actions"),
        ]
    )
    slides = [
        parts.button("← Previous", "previous"),
        html.Span(id="slide-number"),
        parts.button("Next →", "next"),
        parts.button("Leave", "present"),
    ]
    clientside_callback(ClientsideFunction("powerfwd", "opened"), Output("query", "data"), Input("opened", "data"))
    return dmc.MantineProvider(
        [
            dcc.Store("opened"),
            dcc.Store("query"),
            html.Div([header, control_bar()], className="top-bar"),
            html.Main([html.Div(id="notices", role="alert"), dash.page_container]),
            html.Footer(slides, className="slides"),
            html.Div(id="toast", role="status"),
            settings_drawer(),
        ],
        theme=_THEME,
        defaultColorScheme="auto",
    )
