"""The whole analysis as an Excel workbook."""

import io
from typing import Any

import pandas as pd

from powerfwd.export.record import Origin, record
from powerfwd.intensity.models import MODELS
from powerfwd.results.analysis import Analysis
from powerfwd.results.chances import Chances
from powerfwd.risk.reporting import ReportedRisk


def render_workbook(result: Analysis, origin: Origin, risk: ReportedRisk) -> bytes:
    curves, data, forecast = result.curves, result.to_dict(), risk.forecast
    today = curves.as_of(risk.options.as_of)
    chances = result.chances.as_of(risk.options.as_of)
    forecast_notes = [] if isinstance(forecast, str) else forecast.notes
    summary = [
        ("Verdict", str(result.verdict)),
        ("Chance of a large move", " ".join([chances.headline, *chances.summary_sentences()])),
        *(("Warning", note) for note in result.warnings),
        ("Forecast", " ".join([*risk.summary_sentences(), *forecast_notes])),
        *record(result, origin, risk.options),
    ]
    estimates = {
        name: data[name]
        for name in ("steps", "sigma", "delta", "mean_reversion", "expected_by_chance")
    }
    estimates |= {
        name: data[name]
        for name in ("seasonality", "likelihood_ratio", "size_test", "out_of_sample")
    }
    sheets = {
        "Summary": pd.DataFrame(summary, columns=["item", "value"]),
        "Estimates": pd.DataFrame(_flat(estimates).items(), columns=["quantity", "value"]),
        "Models": pd.DataFrame(
            {MODELS[name].label: _flat(model) for name, model in data["models"].items()}
        ).reset_index(names="quantity"),
        "Fits": result.fits.reset_index(),
        "Parameters": result.params.reset_index(),
        "Jumps": result.jumps,
        "Series": _series(result),
        "Chances today": chances.today.reset_index(),
        "Track record": chances.scores.reset_index(),
        "Reliability": chances.reliability,
        "Chances": _by_date(chances),
        "Last curve": curves.on(today).reset_index().assign(trade_date=today),
        "Strip": curves.strip(today).reset_index().assign(trade_date=today),
        "Last quotes": curves.contracts(today).assign(trade_date=today),
    }
    if not isinstance(forecast, str):
        tables = {
            "Risk": forecast.risk,
            "Profit and loss": forecast.pnl,
            "Fans": forecast.quantiles,
            "Options": forecast.options,
        }
        sheets |= {
            name: table.reset_index()
            for name, table in (tables | {"Replays": forecast.replays}).items()
        }
        sheets |= {"Net volume": forecast.volumes, "Trades": forecast.trades}
    buffer = io.BytesIO()
    # Names that users chose must stay text, and never become formulas or links.
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(
        buffer,
        engine="xlsxwriter",
        datetime_format="yyyy-mm-dd",
        engine_kwargs={"options": options},
    ) as writer:
        for name, frame in sheets.items():
            sheet = writer.book.add_worksheet(name)
            sheet.add_write_handler(str, _write_text)
            frame.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            sheet.set_row(0, None, writer.book.add_format({"bold": True}))
            sheet.set_column(0, 0, 34 if frame.columns[0] in ("item", "quantity") else 14)
            sheet.set_column(1, len(frame.columns), 110 if name == "Summary" else 18)
            if curves.quotes.simulated:
                sheet.write_string(0, len(frame.columns) + 1, "Simulated data")
    return buffer.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> int:
    # Left to itself, the writer still takes "{=...}" for an array formula.
    return (
        sheet.write_string(row, column, text, *style)
        if text
        else sheet.write_blank(row, column, None, *style)
    )


def _by_date(chances: Chances) -> pd.DataFrame:
    table = chances.forecasts.set_index(["trade_date", "line", "model"]).unstack()
    return table.set_axis(
        [f"{model}_{horizon}" for horizon, model in table.columns], axis=1
    ).reset_index()


def _series(result: Analysis) -> pd.DataFrame:
    table = result.series.reset_index()
    table.insert(3, "amplification", result.curves.amplification(result.maturity).to_numpy())
    return table


def _flat(values: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items():
        inner = dict(zip(("low", "high"), value, strict=True)) if isinstance(value, list) else value
        flat |= (
            _flat(inner, f"{prefix}{name}.")
            if isinstance(inner, dict)
            else {f"{prefix}{name}": inner}
        )
    return flat
