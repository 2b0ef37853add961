"""The yardstick: a fixed Dash page on which a slider redraws three charts, each a line of 4,000
points.
"""

import os

import numpy as np
import waitress
from dash import Dash, Input, Output, dcc, html

NAMES = ("first", "second", "third")
app = Dash(__name__, health_endpoint="health", update_title=None)
slider = html.Div(
    dcc.Slider(0, 100, 1, value=50, id="slider", marks=None, updatemode="drag"), id="control"
)
app.layout = html.Div([slider, *(dcc.Graph(id=name, style={"height": 270}) for name in NAMES)])


@app.callback([Output(name, "figure") for name in NAMES], Input("slider", "value"))
def redraw(seed: int) -> list[dict]:
    walks = np.random.default_rng(seed).standard_normal((len(NAMES), 4000)).cumsum(axis=1)
    return [
        {
            "data": [{"type": "scatter", "mode": "lines", "x": np.arange(4000), "y": walk}],
            "layout": {},
        }
        for walk in walks
    ]


waitress.serve(app.server, host="127.0.0.1", port=int(os.environ["POWERFWD_PORT"]))
