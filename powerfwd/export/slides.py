"""A PowerPoint deck for a desk meeting: a summary, and then a slide for each main panel."""

import contextlib
import io
import re
from collections.abc import Sequence
from typing import Any

from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Inches, Pt

from powerfwd._core.days import date_text
from powerfwd._core.display import SIMULATED
from powerfwd._core.text import listed
from powerfwd._core.version import __version__
from powerfwd.errors import InputError
from powerfwd.export.native_charts import INK, SOFT, add_chart, plain
from powerfwd.export.record import Origin, record
from powerfwd.export.subject import ReportSubject
from powerfwd.figures import panels
from powerfwd.figures.chart import Chart
from powerfwd.figures.market import nearest_prices
from powerfwd.figures.tables import TextTable
from powerfwd.results.analysis import Analysis
from powerfwd.risk.holding import TOTAL
from powerfwd.risk.remarks import delivery_begun
from powerfwd.risk.reporting import ReportedRisk

Box = tuple[int, int, int, int]  # left, top, width and height
_WIDTH, _HEIGHT, _MARGIN = Inches(13.333), Inches(7.5), Inches(0.6)
_TITLE_ONLY = 5  # among the template's layouts
_ACCENT, _WARNING = "5F4BDB", "8A4B00"
_MOST_ROWS = 11
_TABLE_LETTERS = 105  # that fit across a slide at 14 points
_THINNED = "Long lines show the highest and the lowest value of each short stretch."


def _strip(top: float, height: float) -> Box:
    """Across the slide, in inches."""
    return _MARGIN, Inches(top), _WIDTH - 2 * _MARGIN, Inches(height)


_TITLE, _LEAD, _BODY, _FOOTER = (
    _strip(0.3, 1),
    _strip(1.25, 0.75),
    _strip(2, 4.8),
    _strip(6.9, 0.45),
)


def render_slides(result: Analysis, origin: Origin, risk: ReportedRisk) -> bytes:
    subject = ReportSubject(result, risk)
    deck = _Deck(_footer(subject, origin), result.curves.quotes.simulated)
    summary = deck.add_slide(result.verdict.headline)
    _add_summary(summary, subject)
    facts = record(result, origin, risk.options)
    summary.notes_slide.notes_text_frame.text = "\n".join(
        plain(f"{item}: {value}") for item, value in facts
    )
    for panel in panels.PANELS:
        if panel.slide and subject.has_results(panel.topic):
            # A panel that has nothing to show gets no slide. The summary says why.
            with contextlib.suppress(InputError):
                _add_panel(deck, panel, subject)
    return deck.as_bytes(origin.name)


class _Deck:
    def __init__(self, footer: str, simulated: bool) -> None:
        self._footer, self._simulated, self._file = footer, simulated, Presentation()
        # The template is 4:3. Its layouts are widened too, for the slides that a user adds.
        stretch = _WIDTH / (self._file.slide_width or 1)
        for layout in (*self._file.slide_layouts, self._file.slide_master):
            for shape in layout.placeholders:
                box = (
                    round(shape.left * stretch),
                    shape.top,
                    round(shape.width * stretch),
                    shape.height,
                )
                shape.left, shape.top, shape.width, shape.height = box
        self._file.slide_width, self._file.slide_height = _WIDTH, _HEIGHT

    def add_slide(self, title: str) -> Any:
        title = re.sub(r" -(?=\d)", " −", title)  # a line must not break after a minus
        slide: Any = self._file.slides.add_slide(self._file.slide_layouts[_TITLE_ONLY])
        heading = slide.shapes.title
        heading.left, heading.top, heading.width, heading.height = _TITLE
        heading.text_frame.vertical_anchor = MSO_ANCHOR.BOTTOM
        _write(
            heading.text_frame.paragraphs[0], title, 26 if len(title) < 140 else 20, INK, bold=True
        )
        footer = _text_box(slide, _FOOTER).paragraphs[0]
        if self._simulated:
            _write(footer, f"{SIMULATED} ", 10, _WARNING, bold=True)
        _write(footer, f"{self._footer} · {len(self._file.slides)}", 10, SOFT)
        return slide

    def as_bytes(self, name: str) -> bytes:
        about = self._file.core_properties
        about.title, about.comments = plain(name)[:200], ""
        about.author = about.last_modified_by = f"powerfwd {__version__}"
        self._file.save(stream := io.BytesIO())
        return stream.getvalue()


def _footer(subject: ReportSubject, origin: Origin) -> str:
    result, dates = subject.calibrated, subject.curves.trade_dates
    always_named = ("market", "from", "to", "maturity", "threshold", "method")
    others = result.reproducing_settings.as_text().items()
    parts = [
        origin.name[:80],
        subject.curves.quotes.markets[0][:60],
        f"{date_text(dates[0])} to {date_text(dates[-1])}",
        f"as of {date_text(subject.today)}",
        f"maturity {result.maturity:,} days",
        f"threshold {result.threshold:g}",
        f"{result.settings.method} method",
        *(f"{name} {value[:30]}" for name, value in others if name not in always_named),
    ]
    return " · ".join(filter(None, parts))


def _add_summary(slide: Any, subject: ReportSubject) -> None:
    result, risk = subject.calibrated, subject.risk.forecast
    points = {
        subject.curves.quotes.markets[0][:60] or "The market": nearest_prices(
            subject.curves, subject.today
        ),
        "The jumps": result.verdict.detail,
        "The model": subject.introduction(panels.INTENSITIES)[0],
        "The chance": f"{subject.chances.headline} {subject.chances.detail}",
        "The risk": risk if isinstance(risk, str) else _risk(subject),
    }
    warnings = [*result.cautions[:1], *([] if isinstance(risk, str) else risk.warnings[:2])]
    warnings = [getattr(warning, "fact", warning) for warning in warnings]
    size = 18 if sum(map(len, [*points.values(), *warnings])) < 950 else 15
    frame = _text_box(slide, _strip(1.5, 5.3))
    for index, (label, text) in enumerate(points.items()):
        paragraph = frame.add_paragraph() if index else frame.paragraphs[0]
        paragraph.space_after = Pt(11)
        _write(paragraph, f"{label}. ", size, _ACCENT, bold=True)
        _write(paragraph, text, size, INK)
    for warning in warnings:
        _write(frame.add_paragraph(), warning, 13, _WARNING)


def _risk(subject: ReportSubject) -> str:
    forecast = subject.forecast
    legs = forecast.risk.drop(index=TOTAL)
    held = [f"{leg.mw:,g} MW of {leg.contract}" for leg in legs.itertuples()]
    position = listed(held) if len(held) <= 3 else f"{len(held)} legs"
    kind = "A position" if subject.risk.options.positions else "An example position"
    record = subject.risk.record
    said = [
        f"{kind} of {position} has a {forecast.summary_headline()}.",
        record.doubt or forecast.summary_meaning(),
        record.sentence,
        delivery_begun(subject.study.position),
        subject.study.position.marked,
    ]
    return " ".join(filter(None, said))


def _add_panel(deck: _Deck, panel: panels.Panel, subject: ReportSubject) -> None:
    content: Any = panel.content
    built = content.build(*panel.inputs(subject))
    said = panel.slide_title(subject) if panel.slide_title else built["layout"]["meta"]["takeaway"]
    title, *more = re.split(r"(?<=\.) (?=[A-Z])", said, maxsplit=1)
    # A slide may be shown alone, so each one that rests on the forecast bears the doubt.
    if panel in (panels.PROFIT, panels.RISK_BY_LEG) and subject.risk.record.doubt:
        more.insert(0, subject.risk.record.doubt)
    slide = deck.add_slide(title)
    if isinstance(content, Chart):
        thinned = [_THINNED] if add_chart(slide, built, _BODY) else []
        slide.notes_slide.notes_text_frame.text = " ".join([content.how_to_read, *thinned])
    else:
        _add_table(slide, built)
    shown = panel.slide_shows or content.title
    lead = " ".join([*more, f"Shown: {shown[0].lower()}{shown[1:]}."])
    _write(_text_box(slide, _LEAD).paragraphs[0], lead, 14 if len(lead) < 300 else 12, SOFT)


def _add_table(slide: Any, table: TextTable) -> None:
    """Of a long table, the last row is kept, since it holds the total."""
    rows: list[Sequence[str]] = list(table.rows)
    if (hidden := len(rows) - _MOST_ROWS) > 0:
        gap = [f"… {hidden + 1} more", *[""] * (len(table.columns) - 1)]
        rows = [*rows[: _MOST_ROWS - 2], gap, rows[-1]]
    left, top, width, _ = _BODY
    lengths, wraps = _column_lengths(table.columns, rows)
    row_height = Inches(0.45 if len(rows) < 8 else 0.33)
    header_height = Inches(0.62) if wraps else row_height
    height = header_height + row_height * len(rows)
    grid = slide.shapes.add_table(len(rows) + 1, len(table.columns), left, top, width, height).table
    for number, row in enumerate(grid.rows):
        row.height = row_height if number else header_height
    for column, length in zip(grid.columns, lengths, strict=True):
        column.width = width * length // sum(lengths)
    # A cell that wrapped would push the table down over its note.
    size = max(min(14, 14 * _TABLE_LETTERS // sum(lengths)), 9)
    for number, texts in enumerate([table.columns, *rows]):
        for index, text in enumerate(texts):
            cell = grid.cell(number, index)
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            cell.fill.solid()
            cell.fill.fore_color.rgb = RGBColor.from_string("F3F4F8" if number else _ACCENT)
            paragraph = cell.text_frame.paragraphs[0]
            _write(paragraph, text or " ", size, INK if number else "FFFFFF", bold=not number)
            paragraph.alignment = PP_ALIGN.LEFT if index in table.text_columns else PP_ALIGN.RIGHT
    note = _text_box(slide, (left, top + height + Inches(0.1), width, Inches(0.7)))
    _write(note.paragraphs[0], table.note, 12, SOFT)


def _column_lengths(header: Sequence[str], rows: list[Sequence[str]]) -> tuple[list[int], bool]:
    """In letters, and whether the header needs two lines for the table to fit."""
    cells = [max((len(row[index]) for row in rows), default=0) for index in range(len(header))]
    whole = [max(len(name), cell) + 4 for name, cell in zip(header, cells, strict=True)]
    if sum(whole) <= 1.2 * _TABLE_LETTERS:  # smaller letters are enough
        return whole, False
    lines = [max([round(0.6 * len(name)), *map(len, name.split())]) for name in header]
    return [max(pair) + 4 for pair in zip(lines, cells, strict=True)], True


def _text_box(slide: Any, box: Box) -> Any:
    frame = slide.shapes.add_textbox(*box).text_frame
    frame.word_wrap = True
    return frame


def _write(paragraph: Any, text: str, size: int, colour: str, bold: bool = False) -> None:
    run = paragraph.add_run()
    run.text, paragraph.alignment = plain(text), PP_ALIGN.LEFT
    run.font.size, run.font.bold, run.font.color.rgb = Pt(size), bold, RGBColor.from_string(colour)
