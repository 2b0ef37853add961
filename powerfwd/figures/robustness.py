"""Charts of how fragile the verdict is."""

from functools import partial

import numpy as np

from powerfwd._core.days import as_dates, iso
from powerfwd._core.text import count, p_text
from powerfwd.errors import InputError
from powerfwd.figures import theme
from powerfwd.figures.chart import DATE_AXIS, Chart, Figure, axis, band, chart, figure, line, rule
from powerfwd.intensity.clustering import SIGNIFICANCE
from powerfwd.intensity.models import MODELS, PAPER_MODELS
from powerfwd.results.analysis import Analysis
from powerfwd.results.judging import ENOUGH_MOVES
from powerfwd.studies.robustness import THRESHOLDS, MapPoint, moving_branching

Columns = dict[int, list[MapPoint] | None]  # by maturity; None until it has been worked out


def _map(name: str, columns: Columns, maturity: int, threshold: float | None) -> Figure:
    def value(point: MapPoint) -> float | None:
        return point.branching_ratio if name == "branching" else point.p_values.get(name)

    def label(point: MapPoint) -> str:
        if (number := value(point)) is None:
            return "–"
        return (
            f"{number:.2f}"
            if name == "branching"
            else p_text(number).replace("< 0", "&lt;").removeprefix("0")
        )

    rows = [
        [column[i] if column else None for column in columns.values()]
        for i in range(len(THRESHOLDS))
    ]
    values = [[value(point) if point else None for point in row] for row in rows]
    known = [number for row in values for number in row if number is not None]
    if name == "branching":
        colours = [[0, theme.faint(theme.ACCENT, 0.05)], [1, theme.faint(theme.ACCENT, 0.7)]]
        takeaway = (
            f"The branching ratio runs from {min(known, default=0):.2f} to "
            f"{max(known, default=0):.2f}."
        )
    elif name == "clustering":
        if not known and any(
            point.branching_ratio is not None
            for column in columns.values()
            for point in column or ()
        ):
            raise InputError(
                "To tell clustering jumps from a volatile spell, set the volatility to GARCH in "
                "Settings."
            )
        shown, grey = theme.faint(theme.JUMP, 0.5), theme.faint(theme.NEUTRAL, 0.12)
        colours = [[0, shown], [SIGNIFICANCE + 1e-6, shown], [SIGNIFICANCE + 2e-6, grey], [1, grey]]
        takeaway = (
            f"The jumps cluster in {sum(p <= SIGNIFICANCE for p in known)} of {len(known)} "
            "settings."
        )
        moves = max((point.moves for row in rows for point in row if point), default=0)
        if 0 < moves < ENOUGH_MOVES:
            takeaway += (
                f" They all share the same {moves:,} price moves, so one burst can colour many "
                "cells. Read the verdict before you rely on that."
            )
    else:
        colour, grey = theme.model_colour(name), theme.faint(theme.NEUTRAL, 0.12)
        colours = [
            [0, grey],
            [SIGNIFICANCE + 1e-6, grey],
            [SIGNIFICANCE + 2e-6, theme.faint(colour, 0.3)],
            [1, theme.faint(colour, 0.6)],
        ]
        takeaway = (
            f"{MODELS[name].label} is rejected in {sum(p <= SIGNIFICANCE for p in known)} of "
            f"{len(known)} settings."
        )
    trace = {
        "type": "heatmap",
        "name": "Branching ratio" if name == "branching" else "p-value",
        "x": [str(days) for days in columns],
        "y": [f"{level:g}" for level in THRESHOLDS],
        "z": values,
        "text": [[label(point) if point else "" for point in row] for row in rows],
        "customdata": [[point.jumps if point else None for point in row] for row in rows],
        "texttemplate": "%{text}",
        "zmin": 0,
        "zmax": 1,
        "xgap": 2,
        "ygap": 2,
        "colorscale": colours,
        "showscale": False,
        "hovertemplate": "%{x} days, threshold %{y}: %{text}<br>%{customdata} jumps<extra></extra>",
    }
    shapes = []
    if maturity in columns and threshold and threshold in THRESHOLDS:
        i, j = list(columns).index(maturity), THRESHOLDS.index(threshold)
        shapes.append(
            {
                "type": "rect",
                "x0": i - 0.5,
                "x1": i + 0.5,
                "y0": j - 0.5,
                "y1": j + 0.5,
                "line": {"width": 2},
            }
        )
    cells = {"type": "category", "showgrid": False, "fixedrange": True}
    return figure(
        [trace],
        takeaway,
        axis("Maturity, days", **cells),
        axis("Threshold", **cells),
        shapes=shapes,
        margin={"t": 8},
    )


MAPS = [
    Chart(
        "map-clustering",
        "Do the jumps cluster?",
        "Each cell gives the p-value for one maturity and threshold. In orange cells the test "
        "finds clustering. Chance alone turns a few cells in a hundred orange. Click a cell to "
        "use its settings.",
        partial(_map, "clustering"),
    ),
    Chart(
        "map-branching",
        "Branching ratio of the detected jumps",
        "How many further jumps each jump triggers. It means little unless the jumps cluster. It "
        "is blank where the effect never fades.",
        partial(_map, "branching"),
    ),
    *(
        Chart(
            f"map-{name}",
            f"{MODELS[name].label} p-value",
            "Each cell gives the p-value of the model's KS test. In grey cells the model does not "
            "fit.",
            partial(_map, name),
        )
        for name in PAPER_MODELS
    ),
]


@chart(
    "moving",
    "Branching ratio of the detected jumps, over a moving window",
    "Each point is estimated from the window of dates that ends there. The band holds the "
    "likeliest 80% of the values.",
)
def moving(result: Analysis) -> Figure:
    found, colour = moving_branching(result), theme.model_colour("hawkes")
    known = np.flatnonzero(~np.isnan(found.ratio))
    traces = [
        band(
            "Middle 80%",
            as_dates(found.days[run]),
            found.low[run],
            found.high[run],
            colour,
            0.15,
            showlegend=False,
        )
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    ]
    name, look = (
        f"Window of {count(found.width, result.curves.spacing.unit)}",
        {"mode": "lines+markers", "marker": {"size": 4}},
    )
    traces.append(line(name, iso(found.days), found.ratio, colour, 2, **look))
    takeaway = (
        f"The branching ratio runs from {np.nanmin(found.ratio):.2f} to "
        f"{np.nanmax(found.ratio):.2f}, and over the whole date range it is {found.whole:.2f}. "
        "Even jumps that fall at random give about 0.15 in such a window."
    )
    shapes = [rule(found.whole, f"whole range: {found.whole:.2f}", "y")]
    return figure(
        traces,
        takeaway,
        DATE_AXIS,
        axis("Branching ratio", range=[-0.03, 1.03]),
        shapes=shapes,
        showlegend=True,
    )
