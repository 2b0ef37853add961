"""One HTML file that opens offline and prints well."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from importlib.resources import files

import orjson

from powerfwd._core.days import date_text
from powerfwd._core.display import SIMULATED
from powerfwd.errors import InputError
from powerfwd.export.record import Origin, record
from powerfwd.figures import chances, curves, jumps, models, risk_tables, scenarios, tables
from powerfwd.figures.chart import Chart, with_theme
from powerfwd.figures.tables import TextTable
from powerfwd.intensity.models import MODELS
from powerfwd.results.analysis import Analysis
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.reporting import ReportedRisk

_RECORDS = {10: "Track record over ten moves", 1: "Track record over one move"}
_DRAW = """
for (const holder of document.querySelectorAll("[data-figure]")) {
  const figure = JSON.parse(holder.dataset.figure);
  Plotly.newPlot(holder, figure.data, figure.layout,
    {displayModeBar: false, showSendToCloud: false});
}
"""
# Whatever the file comes to hold, the browser will fetch nothing for it.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def render_report(result: Analysis, origin: Origin, risk: ReportedRisk) -> str:
    quotes = result.curves.quotes

    def plot(chart: Chart, *inputs: object, half: bool = False) -> str:
        drawn = with_theme(chart.draw(*inputs), "light", quotes.simulated)
        data = escape(orjson.dumps(drawn, option=orjson.OPT_SERIALIZE_NUMPY).decode())
        return (
            f'<figure class="{"half" if half else "full"}"><h3>{escape(chart.title)}</h3>'
            f'<p>{escape(drawn["layout"]["meta"]["takeaway"])}</p><div data-figure="{data}"></div>'
            f"<figcaption>{escape(chart.how_to_read)}</figcaption></figure>"
        )

    def forecast(found: Forecast | str) -> list[str]:
        if isinstance(found, str):
            return [f"<h2>Forecast</h2><p>{escape(found)}</p>"]
        said = " ".join(
            [
                f"{found.summary_headline()}.",
                *found.summary_sentences(),
                *found.warnings,
                *found.remarks,
            ]
        )
        fans = [plot(chart, found, half=True) for chart in (scenarios.profit, scenarios.leg_fan)]
        return [
            f"<h2>Forecast</h2><p>{escape(said)}</p>",
            *fans,
            _section("Risk", lambda: risk_tables.legs(found)),
            plot(scenarios.volumes, found.study.position),
            _section("Replays", lambda: risk_tables.episodes(found.study)),
        ]

    days, settings = result.curves.trade_dates, result.settings
    odds = result.chances.as_of(risk.options.as_of)
    title = escape(f"Do the jumps cluster? {origin.name}")
    body = [
        f"<h1>{title}</h1>",
        f'<p class="lead">{date_text(days[0])} to {date_text(days[-1])} · {result.maturity:,} '
        "days ahead · "
        f"{result.threshold:g} σ · {settings.method} method</p>",
        f'<p class="simulated">{SIMULATED}</p>' if quotes.simulated else "",
        f'<div class="verdict"><strong>{escape(result.verdict.headline)}</strong> ',
        f"{'<br>'.join(map(escape, result.verdict.summary_sentences()))}</div>",
        "<ul>" + "".join(f"<li>{escape(note)}</li>" for note in result.cautions) + "</ul>",
        f"<h2>The chance of a large move</h2><p><strong>{escape(odds.headline)}</strong> ",
        f"{escape(' '.join(odds.summary_sentences()))}</p>",
        *(
            [plot(chances.history, odds), plot(chances.reliability, odds)]
            if len(odds.scores)
            else []
        ),
        *(
            _section(title, partial(chances.record, odds, steps))
            for steps, title in _RECORDS.items()
            if len(odds.scores)
        ),
        "<h2>Curves and jumps</h2>",
        plot(jumps.price, result),
        plot(curves.fan, result.curves, result.maturity, result.curves.as_of(risk.options.as_of)),
        plot(jumps.increments, result),
        plot(jumps.sizes, result),
        "<h2>Models</h2>",
        plot(models.intensities, result),
        *(plot(models.KS[name], result, half=True) for name in MODELS),
        _section("Comparison", lambda: tables.comparison(result)),
        _section("Parameters", lambda: tables.parameters(result)),
        *forecast(risk.forecast),
        _section(
            "Record",
            lambda: TextTable(
                ("Item", "Value"), record(result, origin, risk.options), text_columns=(0, 1)
            ),
        ),
        _section("Jumps", lambda: tables.jumps(result)),
    ]
    style = files("powerfwd.export").joinpath("report.css").read_text("utf-8")
    plotly = files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8")
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><style>{style}</style>'
        "</head>"
        f"<body><main>{''.join(body)}</main><script>{plotly}</script><script>{_DRAW}</script>"
        "</body></html>"
    )


def _section(title: str, build: Callable[[], TextTable]) -> str:
    try:
        table = build()
    except InputError as error:
        return f"<h2>{title}</h2><p>{escape(str(error))}</p>"

    def row(tag: str, cells: Sequence[str]) -> str:
        kinds = ["text" if i in table.text_columns else "number" for i in range(len(cells))]
        return (
            "<tr>"
            + "".join(
                f'<{tag} class="{kind}">{escape(cell)}</{tag}>'
                for kind, cell in zip(kinds, cells, strict=True)
            )
            + "</tr>"
        )

    rows = "".join(row("td", cells) for cells in table.rows)
    return (
        f'<section id="{title.lower().replace(" ", "-")}"><h2>{title}</h2>'
        f"<table><thead>{row('th', table.columns)}</thead>"
        f'<tbody>{rows}</tbody></table><p class="note">{escape(table.note)}</p></section>'
    )
