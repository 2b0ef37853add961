"""The commands that take a position."""

from typing import Any

import click

from powerfwd import api
from powerfwd._core.progress import finish
from powerfwd.analysis import calibrated, estimate
from powerfwd.commands.flags import (
    files_argument,
    flags,
    json_flag,
    out_flag,
    settings_of,
    tables_flag,
)
from powerfwd.commands.streams import json_text, load, output, write_text
from powerfwd.export.formats import render
from powerfwd.figures.summaries import backtest_summary, forecast_summary
from powerfwd.reading.options import ReadOptions
from powerfwd.risk.backtesting import plan_backtest, walk_forward
from powerfwd.risk.options import BacktestOptions, ForecastOptions
from powerfwd.risk.reporting import reported_risk
from powerfwd.risk.study import Study
from powerfwd.settings import Settings


@click.command()
@files_argument
@json_flag
@tables_flag
@flags(ForecastOptions)
@click.option(
    "--hedge-with",
    metavar="PERIOD,...",
    help="Also give the MW of these contracts that leave the least variance.",
)
@flags(Settings, settings_of(api.forecast), Settings.declared())
@flags(ReadOptions)
@out_flag
def forecast(
    files: tuple[str, ...],
    as_json: bool,
    tables: bool,
    hedge_with: str | None,
    out: str | None,
    **options: Any,
) -> None:
    """Simulate a position's prices, and measure its risk."""
    found, _, settings = load(files, options)
    asked = ForecastOptions.of(**ForecastOptions.among(options))
    made = Study(found, settings, asked).forecast()
    hedge = made.hedge(hedge_with) if hedge_with else None
    if as_json:
        text = json_text(made.to_dict() | ({"hedge": hedge.to_dict()} if hedge else {}))
    elif tables:
        text = f"{made.summary()}\n\n{hedge.summary()}" if hedge else made.summary()
    else:
        text = forecast_summary(made, hedge)
    write_text(text, out, _with_book(files, asked))


@click.command()
@files_argument
@json_flag
@tables_flag
@flags(BacktestOptions)
@flags(Settings, settings_of(api.backtest), Settings.declared())
@flags(ReadOptions)
@out_flag
def backtest(
    files: tuple[str, ...], as_json: bool, tables: bool, out: str | None, **options: Any
) -> None:
    """Check the measure of risk against what really happened.

    On each past date it forecasts from the quotes up to that date. The result is compared with two
    standard methods.
    """
    found, _, settings = load(files, options)
    asked = BacktestOptions.of(**BacktestOptions.among(options))
    record = finish(walk_forward(plan_backtest(found, settings, asked)))
    text = record.summary() if tables else backtest_summary(record)
    write_text(json_text(record.to_dict()) if as_json else text, out, _with_book(files, asked))


@click.command()
@files_argument
@flags(Settings)
@flags(ForecastOptions)
@flags(ReadOptions)
@out_flag
def report(files: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Write a report as one HTML file.

    If --out ends in .pptx you get PowerPoint slides, and if it ends in .xlsx an Excel workbook.
    """
    found, origin, settings = load(files, options)
    result, asked = (
        calibrated(estimate(found, settings)),
        ForecastOptions.of(**ForecastOptions.among(options)),
    )
    risk = reported_risk(found, settings, asked)
    content = render(out or "", result, origin, risk)
    with output(out, _with_book(files, asked)) as stream:
        stream.write(content)


def _with_book(files: tuple[str, ...], asked: ForecastOptions | BacktestOptions) -> tuple[str, ...]:
    """Every file that is read."""
    return (*files, asked.positions.source) if asked.positions and asked.positions.source else files
