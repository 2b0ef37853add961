"""One HTML file that opens offline and prints well."""

import re
from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files

import orjson

from powerfwd._core.days import date_text
from powerfwd._core.display import SIMULATED
from powerfwd.errors import InputError
from powerfwd.export.record import Origin, record
from powerfwd.export.subject import ReportSubject
from powerfwd.figures import tables
from powerfwd.figures.chart import Chart, with_theme
from powerfwd.figures.panels import PANELS, Panel
from powerfwd.figures.tables import TextTable
from powerfwd.results.analysis import Analysis
from powerfwd.risk.reporting import ReportedRisk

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
    quotes, subject = result.curves.quotes, ReportSubject(result, risk)
    days, settings = result.curves.trade_dates, result.settings
    title = escape(f"Do the jumps cluster? {origin.name}")
    facts = TextTable(("Item", "Value"), record(result, origin, risk.options), text_columns=(0, 1))
    body = [
        f"<h1>{title}</h1>",
        f'<p class="lead">{date_text(days[0])} to {date_text(days[-1])} · {result.maturity:,} '
        f"days ahead · threshold {result.threshold:g} · {settings.method} method</p>",
        f'<p class="simulated">{SIMULATED}</p>' if quotes.simulated else "",
        f'<div class="verdict"><strong>{escape(result.verdict.headline)}</strong> ',
        f"{'<br>'.join(map(escape, result.verdict.summary_sentences()))}</div>",
        "<ul>" + "".join(f"<li>{escape(note)}</li>" for note in result.cautions) + "</ul>",
        *(
            part
            for topic in dict.fromkeys(p.topic for p in PANELS)
            for part in _topic(topic, subject)
        ),
        _table("Every jump", tables.jumps(result)),
        _table("How this report was made", facts),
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


def _topic(topic: str, subject: ReportSubject) -> Iterator[str]:
    yield f"<h2>{escape(topic)}</h2>"
    if said := list(map(escape, subject.introduction(topic))):
        yield f"<p><strong>{said[0]}</strong> {' '.join(said[1:])}</p>"
    if subject.has_results(topic):
        yield from (_panel(panel, subject) for panel in PANELS if panel.topic == topic)


def _panel(panel: Panel, subject: ReportSubject) -> str:
    content, inputs = panel.content, panel.inputs(subject)
    if not isinstance(content, Chart):
        try:
            return _table(content.title, content.build(*inputs))
        except InputError as error:
            return f"<h3>{escape(content.title)}</h3><p>{escape(str(error))}</p>"
    drawn = with_theme(content.draw(*inputs), "light", subject.curves.quotes.simulated)
    data = escape(orjson.dumps(drawn, option=orjson.OPT_SERIALIZE_NUMPY).decode())
    return (
        f'<figure class="{"half" if panel.half else "full"}"><h3>{escape(content.title)}</h3>'
        f'<p>{escape(drawn["layout"]["meta"]["takeaway"])}</p><div data-figure="{data}"></div>'
        f"<figcaption>{escape(content.how_to_read)}</figcaption></figure>"
    )


def _table(title: str, table: TextTable) -> str:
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
        f'<section id="{re.sub(r"[^a-z]+", "-", title.lower())}"><h3>{escape(title)}</h3>'
        f"<table><thead>{row('th', table.columns)}</thead>"
        f'<tbody>{rows}</tbody></table><p class="note">{escape(table.note)}</p></section>'
    )
