"""A Dash page that only redraws recorded figures: the least time that any Dash page could take for them."""

import json
import os
import sys
from pathlib import Path

import waitress
from dash import Dash, Input, Output, dcc, html, no_update

recorded = json.loads(Path(sys.argv[1]).read_text())
app = Dash(__name__, health_endpoint="health", update_title=None)
graphs = [
    dcc.Graph(id=key, config=recorded["config"], style=size | {"display": "inline-block"}, responsive=True)
    for key, size in recorded["sizes"].items()
]
app.layout = html.Div([dcc.Store("turn", data=0), *graphs])


@app.callback([Output(key, "figure") for key in recorded["sizes"]], Input("turn", "data"))
def redraw(turn: int) -> list:
    return [recorded["frames"][turn].get(key, no_update) for key in recorded["sizes"]]


waitress.serve(app.server, host="127.0.0.1", port=int(os.environ["POWERFWD_PORT"]))
