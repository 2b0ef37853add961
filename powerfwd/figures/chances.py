"""Charts and a table of the chance of a large move, and of how such forecasts fared."""

from typing import Any

import numpy as np
import pandas as pd

from powerfwd._core.text import count, p_phrase
from powerfwd.errors import InputError
from powerfwd.figures import theme
from powerfwd.figures.chart import Figure, axis, chart, dated_line, figure, line, markers, time_axis
from powerfwd.figures.tables import TextTable
from powerfwd.intensity.chances.intensities import AHEAD
from powerfwd.intensity.chances.walk import FORECASTERS
from powerfwd.intensity.clustering import SIGNIFICANCE
from powerfwd.intensity.models import MODELS
from powerfwd.results.chances import LABELS, Chances

_FEWEST_IN_GROUP = 20


def _colour(name: str) -> str:
    return theme.model_colour(name) if name in MODELS else theme.ACCENT


def _span(chances: Chances, horizon: int) -> str:
    return f"within {chances.spacing.span(horizon)}"


def _with_record(chances: Chances, horizon: int) -> pd.DataFrame:
    if horizon not in chances.scores.index.get_level_values("horizon"):
        raise InputError(chances.record if chances.date else chances.headline)
    return chances.scores.xs(horizon, level="horizon")


@chart(
    "chances",
    "The chance of a large move, and the moves that came",
    "Above is each model's forecast, made at each day's close. Below are the daily moves. Red "
    "ones passed the threshold of their day.",
)
def history(chances: Chances, horizon: int = AHEAD) -> Figure:
    scores, moves = _with_record(chances, horizon), chances.moves
    made = chances.forecasts.pivot(index="trade_date", columns="model", values=f"next_{horizon}")
    traces = [
        dated_line(
            LABELS[name], made[name], _colour(name), 1.1, yhoverformat=".1%", legendrank=rank
        )
        for rank, name in reversed(list(enumerate(FORECASTERS)))
    ]
    large = moves.move[moves.passed]
    below: dict[str, Any] = {"yaxis": "y2", "yhoverformat": "+.1%", "showlegend": False}
    traces.append(dated_line("Move", moves.move, theme.NEUTRAL, 0.7, **below))
    for sign in {"up": (1,), "down": (-1,), "both": (1, -1)}[chances.direction]:
        traces.append(dated_line("Threshold", sign * moves.line, None, 1, **below))
    traces.append(
        markers(
            "Large moves",
            large.index,
            large,
            theme.JUMP,
            "circle",
            5,
            yaxis="y2",
            yhoverformat="+.1%",
        )
    )
    takeaway = (
        f"{count(len(large), 'move')} counted as large. After {scores.observed.iloc[0]:.1%} of the "
        f"{scores.cases.iloc[0]:,} forecasts, such a move came {_span(chances, horizon)}."
    )
    x = time_axis(made.index) | {"anchor": "y2"}
    y = axis(
        f"Chance {_span(chances, horizon)}", tickformat=".0%", rangemode="tozero", domain=[0.38, 1]
    )
    return figure(
        traces,
        takeaway,
        x,
        y,
        yaxis2=axis("Move", tickformat="+.0%", domain=[0, 0.33]),
        showlegend=True,
    )


@chart(
    "reliability",
    "Forecast against observed frequency",
    "Forecasts are grouped by how high they were. A model that can be taken at its word follows "
    "the diagonal.",
)
def reliability(chances: Chances, horizon: int = AHEAD) -> Figure:
    scores, groups = _with_record(chances, horizon), chances.reliability
    groups = groups[(groups.horizon == horizon) & (groups.cases >= _FEWEST_IN_GROUP)]
    if groups.empty:
        raise InputError(chances.record)
    top = min(1.1 * float(groups[["forecast", "observed"]].to_numpy().max()), 1)
    traces = [
        line("As forecast", [0, top], [0, top], None, 1, line={"dash": "dash"}, showlegend=False)
    ]
    for name, own in groups.groupby("model", sort=False):
        hover = "Forecast %{x:.1%}, observed %{y:.1%}, in %{customdata:,} cases<extra></extra>"
        size = (4 + 8 * np.sqrt(own.cases / scores.cases.iloc[0])).round(1).tolist()
        look = {
            "mode": "lines+markers",
            "marker": {"size": size},
            "customdata": own.cases.tolist(),
            "hovertemplate": hover,
        }
        traces.append(
            line(LABELS[str(name)], own.forecast, own.observed, _colour(str(name)), 1.3, **look)
        )
    best = scores.skill.idxmax()
    takeaway = (
        f"On average {LABELS[best]} gave a large move a chance of {scores.forecast[best]:.1%}, and "
        f"one came in {scores.observed[best]:.1%} of the cases."
    )
    x, y = (axis(title, tickformat=".0%", rangemode="tozero") for title in ("Forecast", "Observed"))
    return figure(traces, takeaway, x, y, showlegend=True)


def record(chances: Chances, horizon: int = AHEAD) -> TextTable:
    scores, today = _with_record(chances, horizon), chances.today[f"next_{horizon}"]
    best = scores.skill.idxmax()

    def answer(p: float) -> str:
        return (
            "–"
            if np.isnan(p)
            else f"{'Yes' if p <= SIGNIFICANCE else 'Not proven'} ({p_phrase(p)})"
        )

    rows = [
        [
            LABELS[name],
            f"{today[name]:.1%}" if name in today else "–",
            f"{row.skill:+z.1f}%" if name != "poisson" else "–",
            answer(row.p_beats_poisson),
            "It is the best" if name == best else answer(row.p_behind_best),
            f"{row.forecast:.1%}",
            f"{row.observed:.1%}",
        ]
        for name, row in scores.iterrows()
    ]
    columns = (
        "Model",
        "Today",
        "Skill",
        "Beats a constant rate",
        "Worse than the best",
        "Mean forecast",
        "Observed",
    )
    note = (
        f"Chances of a large move {_span(chances, horizon)}. Skill says how much smaller a model's "
        "forecast error is than Poisson's. Poisson takes the share of the last 1,000 moves that "
        "were as large as today's threshold, so it is slow to forget a crisis. That flatters the "
        "other models. Hawkes can also win through changing volatility alone, so this table does "
        "not show that jumps trigger one another."
    )
    return TextTable(columns, rows, note)
