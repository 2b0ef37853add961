"""From a Plotly figure to a native PowerPoint chart, whose data can be edited."""

import base64
import datetime as dt
import html
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from pptx.chart.data import CategoryChartData, XyChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import (
    XL_CHART_TYPE,
    XL_LEGEND_POSITION,
    XL_MARKER_STYLE,
    XL_TICK_LABEL_POSITION,
)
from pptx.enum.dml import MSO_LINE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from powerfwd._core.days import Floats
from powerfwd.figures.chart import ONLY_FOR_HOVER, Figure, Trace
from powerfwd.figures.scales import round_up
from powerfwd.market.quotes import as_inert_text

INK, SOFT, RULE = "1F2937", "566072", "E2E6EE"
MOST_POINTS = 400  # of a line; a slide can show no more
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_YEAR = 365.25


@dataclass(frozen=True)
class _Series:
    name: str
    x: Floats
    y: Floats
    trace: Trace


def add_chart(slide: Any, figure: Figure, box: tuple[int, int, int, int]) -> bool:
    """Gives whether a long line was thinned. Of a figure in two parts, it draws the upper."""
    layout, traces = (
        figure["layout"],
        [t for t in figure["data"] if "yaxis" not in t and t.get("meta") != ONLY_FOR_HOVER],
    )
    if traces[0]["type"] == "bar":
        _style(_add_bars(slide, traces, box), layout, legend=len(traces) > 1)
        return False
    whole = [part for trace in traces for part in _series_of(trace, layout) if len(part.x)]
    # LibreOffice loses a series that is followed by a longer one.
    lines = sorted(map(_thinned, whole), key=lambda series: -len(series.x))
    data = XyChartData()
    for series in lines:
        points = data.add_series(_name(series.name))
        for x, y in zip(series.x.round(3).tolist(), series.y.tolist(), strict=True):
            points.add_data_point(x, None if math.isnan(y) else float(f"{y:.6g}"))
    chart = slide.shapes.add_chart(XL_CHART_TYPE.XY_SCATTER_LINES_NO_MARKERS, *box, data).chart
    for drawn, series in zip(chart.plots[0].series, lines, strict=True):
        _style_series(drawn, series.trace)
    _style(chart, layout, legend=True)
    _scale_x(chart.category_axis, layout["xaxis"], np.concatenate([series.x for series in lines]))
    _scale_y(chart.value_axis, layout["yaxis"], np.concatenate([series.y for series in lines]))
    negative = [series.trace for series in lines if (series.y < 0).any()]
    if negative and all(trace.get("mode") == "markers" for trace in negative):
        # Only a row of marks lies below zero, so the axis has no numbers there.
        labels = chart.value_axis.tick_labels
        labels.number_format = f"{labels.number_format};;0"
    _list_each_name_once(chart, [series.name for series in lines])
    return sum(len(series.x) for series in lines) < sum(len(series.x) for series in whole)


def plain(text: str) -> str:
    """Without the control characters that XML forbids."""
    return re.sub(r"[\x00-\x1f]", " ", text)


def _name(label: str) -> str:
    """It also goes into a cell of the chart's own workbook."""
    return as_inert_text(plain(html.unescape(label)))


def _numbers(values: Any, dates: bool = False) -> Floats:
    """Dates become a spreadsheet's day numbers, and gaps NaN."""
    if isinstance(values, dict):
        return np.frombuffer(base64.b64decode(values["bdata"]))
    if dates:
        return (np.array(values, "datetime64[m]") - np.datetime64(_EXCEL_EPOCH)) / np.timedelta64(
            1, "D"
        )
    return np.array(values, float)


def _series_of(trace: Trace, layout: dict[str, Any]) -> list[_Series]:
    y = _numbers(trace["y"])
    if "x0" in trace:  # a calendar, in which the days without trading are empty
        traded = np.flatnonzero(~np.isnan(y))
        return [_Series(trace["name"], _numbers([trace["x0"]], True) + traded, y[traded], trace)]
    x = _numbers(trace["x"], layout["xaxis"].get("type") == "date")
    # A gap has no x, and a chart needs one for every point.
    x = x[np.maximum.accumulate(np.where(np.isnan(x), 0, np.arange(len(x))))]
    # a band, which is drawn as its two edges
    if trace.get("fill") == "toself" and not np.isnan(y).any():
        y, x = np.insert(y, len(y) // 2, np.nan), np.insert(x, len(x) // 2, x[len(x) // 2])
    return [_Series(trace["name"], x, y, trace)]


def _thinned(series: _Series) -> _Series:
    """The least and the greatest value of each stretch are kept, so no extreme is lost."""
    if len(series.x) <= MOST_POINTS or series.trace["mode"] != "lines" or "text" in series.trace:
        return series
    kept = {0, len(series.x) - 1}
    for stretch in np.array_split(np.arange(len(series.x)), MOST_POINTS // 2):
        values = series.y[stretch]
        kept |= (
            {stretch[0]}
            if np.isnan(values).all()
            else set(stretch[[np.nanargmin(values), np.nanargmax(values)]])
        )
    return _Series(series.name, series.x[sorted(kept)], series.y[sorted(kept)], series.trace)


def _add_bars(slide: Any, traces: list[Trace], box: tuple[int, int, int, int]) -> Any:
    months = sorted({month for trace in traces for month in trace["x"]})
    data = CategoryChartData()
    data.categories = [f"{np.datetime64(month, 'D').item():%b %Y}" for month in months]
    for trace in traces:
        heights = dict(zip(trace["x"], _numbers(trace["y"]).tolist(), strict=True))
        data.add_series(_name(trace["name"]), [heights.get(month) for month in months])
    chart = slide.shapes.add_chart(XL_CHART_TYPE.COLUMN_CLUSTERED, *box, data).chart
    chart.plots[0].gap_width = 40
    for drawn, trace in zip(chart.plots[0].series, traces, strict=True):
        drawn.invert_if_negative = False
        drawn.format.fill.solid()
        drawn.format.fill.fore_color.rgb = _colour(trace["marker"]["color"])
    heights_range = np.concatenate([_numbers(trace["y"]) for trace in traces])
    _scale_y(chart.value_axis, {}, np.r_[heights_range, 0])
    return chart


def _colour(css: str | None, least_opacity: float = 0.45) -> RGBColor:
    """A faint colour is mixed with the white of the slide."""
    if not css or css.startswith("#"):
        return RGBColor.from_string(css[1:] if css else INK)
    *channels, opacity = map(float, re.findall(r"[\d.]+", css))
    opacity = max(opacity, least_opacity)
    return RGBColor(*(round(255 + (channel - 255) * opacity) for channel in channels))


def _style_series(drawn: Any, trace: Trace) -> None:
    drawn.smooth = False
    if trace["mode"] == "markers":
        marker, symbol = drawn.marker, trace["marker"]["symbol"]
        colour = _colour(trace["marker"].get("color"))
        drawn.format.line.fill.background()
        marker.style = XL_MARKER_STYLE.DIAMOND if "diamond" in symbol else XL_MARKER_STYLE.CIRCLE
        marker.size, marker.format.line.color.rgb = (4 if "line" in symbol else 7), colour
        marker.format.fill.solid()
        marker.format.fill.fore_color.rgb = colour
        return
    look, is_band = trace["line"], trace.get("fill") == "toself"
    drawn.format.line.color.rgb = _colour(look.get("color"))
    drawn.format.line.width = Pt(1 if is_band else max(look["width"], 0.75))
    if is_band or look.get("dash"):
        # The narrower a band is, the more solid its edges are.
        share = int(found[0]) if is_band and (found := re.search(r"\d+", trace["name"])) else 90
        drawn.format.line.dash_style = (
            MSO_LINE.SOLID if share <= 50 else MSO_LINE.DASH if share <= 90 else MSO_LINE.SQUARE_DOT
        )


def _style(chart: Any, layout: dict[str, Any], legend: bool) -> None:
    chart.font.size, chart.font.color.rgb = Pt(13), RGBColor.from_string(SOFT)
    chart.has_title, chart.has_legend = False, legend
    if legend:
        chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.TOP, False
    for axis, look in ((chart.category_axis, layout["xaxis"]), (chart.value_axis, layout["yaxis"])):
        axis.tick_label_position = XL_TICK_LABEL_POSITION.LOW
        axis.has_major_gridlines = look is layout["yaxis"]
        axis.format.line.color.rgb = RGBColor.from_string(RULE)
        if title := look.get("title", {}).get("text"):
            title += " (log scale)" if look.get("type") == "log" else ""
            axis.axis_title.text_frame.text = plain(html.unescape(title))
            font = axis.axis_title.text_frame.paragraphs[0].runs[0].font
            font.size, font.bold = Pt(13), False
    chart.value_axis.major_gridlines.format.line.color.rgb = RGBColor.from_string(RULE)


def _scale_x(axis: Any, look: dict[str, Any], x: Floats) -> None:
    low, high = float(x.min()), float(x.max()) + 1
    if look.get("type") != "date":
        axis.minimum_scale, axis.maximum_scale = 0, math.ceil(high)
        return
    # A scatter chart's axis counts days, so its ticks are put on the starts of years or months.
    first = _EXCEL_EPOCH + dt.timedelta(days=int(low))
    if high - low > 2.5 * _YEAR:
        start, unit, written = (
            first.replace(month=1, day=2),
            _YEAR * math.ceil((high - low) / _YEAR / 12),
            "yyyy",
        )
    elif high - low > 120:
        start, unit, written = (
            first.replace(day=3),
            _YEAR / 12 * math.ceil((high - low) / 300),
            "mmm yyyy",
        )
    else:
        start, unit, written = first, math.ceil((high - low) / 10), "d mmm"
    axis.minimum_scale = min(float(_numbers([start], True)[0]), math.floor(low) + 2)
    axis.maximum_scale, axis.major_unit = math.ceil(high), unit
    axis.tick_labels.number_format, axis.tick_labels.number_format_is_linked = written, False


def _scale_y(axis: Any, look: dict[str, Any], y: Floats) -> None:
    low, high = float(np.nanmin(y)), float(np.nanmax(y))
    decimals = min(max(1 - math.floor(math.log10(high - low or 1)), 0), 6)
    written = f"#,##0.{'0' * decimals}".removesuffix(".")
    if look.get("tickformat", "").endswith("%"):
        written = "0%" if high - low > 0.05 else "0.0%"
        axis.maximum_scale = 1 if 0.9 < high <= 1 else None
    axis.tick_labels.number_format, axis.tick_labels.number_format_is_linked = written, False
    if look.get("type") == "log":
        axis.maximum_scale = round_up(high)
        axis.minimum_scale = 10 ** math.floor(math.log10(low))
        # python-pptx has no property for a logarithmic axis, nor for hiding a legend's entry.
        axis._element.scaling.insert(0, parse_xml(f'<c:logBase {nsdecls("c")} val="10"/>'))  # noqa: SLF001
    elif "range" in look and look["range"][1] < high:  # one spike would flatten the other lines
        axis.maximum_scale = round_up(look["range"][1] / 1.05)
    elif low > high / 3:
        step = 10 ** math.floor(math.log10(max(high - low, high / 100)))
        axis.minimum_scale = step * math.floor(low / step)
    if low >= 0 and axis.minimum_scale is None:
        axis.minimum_scale = 0


def _list_each_name_once(chart: Any, names: list[str]) -> None:
    legend = chart.legend._element  # noqa: SLF001
    for index in reversed([index for index, name in enumerate(names) if name in names[:index]]):
        entry = (
            f'<c:legendEntry {nsdecls("c")}><c:idx val="{index}"/><c:delete val="1"/>'
            "</c:legendEntry>"
        )
        legend.insert(1, parse_xml(entry))
