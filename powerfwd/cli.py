"""The command line."""

import contextlib
import inspect
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import click
import numpy as np

from powerfwd import api
from powerfwd._core.display import SIMULATED
from powerfwd._core.option_names import called_from, url_name
from powerfwd._core.options import Options
from powerfwd._core.progress import finish
from powerfwd._core.signatures import options_in
from powerfwd._core.text import count
from powerfwd._core.version import __version__
from powerfwd.analysis import calibrated, estimate
from powerfwd.curves.period_prices import whole_periods
from powerfwd.curves.quality import day_warning
from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market
from powerfwd.errors import InputError
from powerfwd.export.record import Origin, command_line
from powerfwd.figures.paper import beside, findings
from powerfwd.market.quotes import Quotes
from powerfwd.reading.name_list import names_csv
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.reader import read_names, read_sources
from powerfwd.results.curves import FREQ, Curves
from powerfwd.risk.backtesting import plan_backtest, walk_forward
from powerfwd.risk.options import BacktestOptions, ForecastOptions
from powerfwd.risk.reporting import reported_risk
from powerfwd.risk.study import Study
from powerfwd.settings import Settings, Stage
from powerfwd.studies.paper import CITATION, PUBLISHED, RECIPE_IN_WORDS, as_in_the_paper, recipe_for

Command = Callable[..., None]


def _options(
    family: type[Options], shown: Iterable[str] | None = None, hidden: Iterable[str] = ()
) -> Callable[[Command], Command]:
    """A flag for each option.

    Those that do nothing for a command are hidden from its help, and still taken.
    """
    visible = list(family.declared() if shown is None else shown)

    def decorate(command: Command) -> Command:
        for name in reversed(dict.fromkeys([*visible, *hidden])):
            look: dict[str, Any] = {
                "metavar": family.declared()[name].rule.metavar,
                "help": family.help_text(name),
            }
            command = click.option(f"--{url_name(name)}", name, hidden=name not in visible, **look)(
                command
            )
        return command

    return decorate


def _taken_by(function: Callable[..., Any]) -> list[str]:
    return [name for name in Settings.declared() if name in inspect.signature(function).parameters]


_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_curve_settings = _options(
    Settings, [*Settings.names_up_to(Stage.CURVES), "method"], Settings.declared()
)
_files = click.argument("files", nargs=-1, type=click.Path())
_out = click.option(
    "--out", type=click.Path(dir_okay=False), help="Write to this file and not to standard output."
)


class _Program(click.Group):
    def main(self, *args: Any, **more: Any) -> Any:
        # A Windows code page has no σ. Results are written as UTF-8 bytes, so only help and notes
        # lose it.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")
        return super().main(*args, **more)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with called_from("command"):
                return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from None


@click.group(cls=_Program, invoke_without_command=True)
@click.version_option(__version__, prog_name="powerfwd")
@click.pass_context
def main(context: click.Context) -> None:
    """Forward curves, jumps and clustering in power futures.

    With no command it serves the dashboard. With no FILE it uses a simulated demo market.
    """
    if context.invoked_subcommand is None:
        context.invoke(serve, files=())


def _note(text: str) -> None:
    click.echo(text, err=True)


def _load(files: tuple[str, ...], options: dict[str, Any]) -> tuple[Quotes, Origin, Settings]:
    settings, reading = options_in(options, Settings), options_in(options, ReadOptions)
    quotes = read_sources(files, reading) if files else api.demo_quotes()
    for line in quotes.summary_notes():
        _note(line)
    name = Path(files[0]).resolve().name if files else "Simulated demo"
    if len(files) > 1:
        name += f" and {len(files) - 1} more"
    return quotes, Origin(name, files, reading.given()), settings


@contextlib.contextmanager
def _output(path: str | None, inputs: tuple[str, ...] = ()) -> Iterator[IO[bytes]]:
    if path and os.path.exists(path) and any(os.path.samefile(path, file) for file in inputs):
        raise InputError(
            f"--out {path} would overwrite a file that is being read. Choose another name."
        )
    try:
        with (
            open(path, "wb")
            if path and path != "-"
            else contextlib.nullcontext(sys.stdout.buffer) as stream
        ):
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


@main.command()
@_files
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", default=8050, type=click.IntRange(0, 65535), show_default=True, envvar="POWERFWD_PORT"
)
@click.option(
    "--allow-no-password",
    is_flag=True,
    help="Listen beyond this machine without POWERFWD_PASSWORD.",
)
@_options(Settings)
@_options(ReadOptions)
def serve(
    files: tuple[str, ...], host: str, port: int, allow_no_password: bool, **options: Any
) -> None:
    """Serve the dashboard. Settings given here are the ones that it opens with."""
    from powerfwd.web.server import run

    opened = None
    if files:
        quotes, origin, settings = _load(files, options)
        opened = (quotes, origin)
        if settings.market:
            quotes.select(settings.market)
    else:
        settings = options_in(options, Settings)
    run(host, port, allow_no_password, opened, settings)


@main.command()
@click.argument("files", nargs=-1, required=True, type=click.Path())
@_options(Settings, ["market"])
@_options(ReadOptions)
@_out
def quotes(files: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Print every market of the files as tidy CSV."""
    found, _, settings = _load(files, options)
    if found.reading:
        _note(
            "To repeat this reading: "
            f"{command_line('quotes', files if len(files) < 10 else ['FILE...'], found.reading)}"
        )
    text = (found.select(settings.market) if settings.market else found).to_csv()
    with _output(out, files) as stream:
        stream.write(text.encode())


@main.command()
@click.argument("files", nargs=-1, required=True, type=click.Path())
@_options(ReadOptions)
@_out
def names(files: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Print how each contract name was read, as CSV.

    Correct its periods or markets, and give it to --names.
    """
    found = read_names(files, options_in(options, ReadOptions), _note)
    with _output(out, files) as stream:
        stream.write(names_csv(found).encode())


@main.command()
@_files
@click.option("--on", metavar="DATE", help="One trade date. Default: all.")
@click.option(
    "--freq",
    default="D",
    metavar=FREQ.metavar,
    help="Days, or the means of whole weeks, months, quarters, seasons or years.",
)
@_curve_settings
@_options(ReadOptions)
@_out
def curves(
    files: tuple[str, ...], on: str | None, freq: str, out: str | None, **options: Any
) -> None:
    """Print forward curves as CSV: a row for each delivery day or, with --freq, for each whole
    period.
    """
    found, _, settings = _load(files, options)
    built, kind = Curves(found, settings), FREQ.check("freq", freq)
    for line in built.notes:
        _note(line)
    positions = np.array([built.position_of(on)]) if on else np.arange(len(built))
    if len(positions) == 1:
        day = built.contracts(built.trade_dates[positions[0]])
        for name, mismatch in day.loc[day.redundant, ["contract", "mismatch"]].to_numpy():
            _note(f"{name} is redundant: the other quotes imply it, and it is {mismatch:+.4f} off.")
    elif redundant := built.arrays.redundant.sum():
        worst = np.abs(built.arrays.mismatch).max()
        _note(
            f"{redundant:,} quotes are redundant: the others imply them, and they are at most "
            f"{worst:.4f} off."
        )
    if warnings := [
        warning for at in positions.tolist() if (warning := day_warning(built.arrays, at))
    ]:
        more = (
            f" There are odd prices on {count(len(warnings) - 1, 'more date')}."
            if len(warnings) > 1
            else ""
        )
        _note(f"Warning: {warnings[0]}{more}")
    with _output(out, files) as stream:
        for first in range(0, len(positions), 100):
            some = positions[first : first + 100]
            table = (
                built.long_table(some) if kind == "D" else whole_periods(built.arrays, some, kind)
            )
            stream.write(table.to_csv(index=False, header=first == 0, lineterminator="\n").encode())


@main.command()
@_files
@_json
@_options(Settings)
@_options(ReadOptions)
@_out
def analyse(files: tuple[str, ...], as_json: bool, out: str | None, **options: Any) -> None:
    """Find the jumps and test the models."""
    found, _, settings = _load(files, options)
    result = calibrated(estimate(found, settings))
    _print(_as_json(result.to_dict()) if as_json else result.summary(), out, files)


@main.command()
@_files
@_options(Settings, ["market", "start", "end"])
@_options(ReadOptions)
@_out
def paper(files: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Run the paper's whole recipe, and print its published figures beside yours."""
    found, _, settings = _load(files, options)
    results = as_in_the_paper(found, recipe_for(settings))
    tables = [f"{table.title}\n{beside(table, results)}" for table in PUBLISHED]
    _print(
        "\n\n".join([RECIPE_IN_WORDS, "\n".join(findings(results)), *tables, CITATION]), out, files
    )


def _as_json(data: dict[str, Any]) -> str:
    return json.dumps(data, indent=2, allow_nan=False)


def _print(text: str, out: str | None, inputs: tuple[str, ...]) -> None:
    with _output(out, inputs) as stream:
        stream.write(f"{text}\n".encode())


def _with_book(files: tuple[str, ...], asked: ForecastOptions | BacktestOptions) -> tuple[str, ...]:
    """Every file that is read."""
    return (*files, asked.positions.source) if asked.positions and asked.positions.source else files


@main.command()
@_files
@_json
@_options(ForecastOptions)
@click.option(
    "--hedge-with",
    metavar="PERIOD,...",
    help="Also give the MW of these contracts that leave the least variance.",
)
@_options(Settings, _taken_by(api.forecast), Settings.declared())
@_options(ReadOptions)
@_out
def forecast(
    files: tuple[str, ...], as_json: bool, hedge_with: str | None, out: str | None, **options: Any
) -> None:
    """Simulate a position's prices, and measure its risk."""
    found, _, settings = _load(files, options)
    asked = options_in(options, ForecastOptions)
    made = Study(found, settings, asked).forecast()
    hedge = made.hedge(hedge_with) if hedge_with else None
    if as_json:
        text = _as_json(made.to_dict() | ({"hedge": hedge.to_dict()} if hedge else {}))
    else:
        text = f"{made.summary()}\n\n{hedge.summary()}" if hedge else made.summary()
    _print(text, out, _with_book(files, asked))


@main.command()
@_files
@_json
@_options(BacktestOptions)
@_options(Settings, _taken_by(api.backtest), Settings.declared())
@_options(ReadOptions)
@_out
def backtest(files: tuple[str, ...], as_json: bool, out: str | None, **options: Any) -> None:
    """Walk forward, and score the desk model on a position, or on single contracts, against two
    baselines.
    """
    found, _, settings = _load(files, options)
    asked = options_in(options, BacktestOptions)
    record = finish(walk_forward(plan_backtest(found, settings, asked)))
    _print(
        _as_json(record.to_dict()) if as_json else record.summary(), out, _with_book(files, asked)
    )


@main.command()
@_options(MarketDesign)
@_out
def simulate(out: str | None, **design: Any) -> None:
    """Print a simulated market as tidy CSV."""
    text = simulate_market(MarketDesign.of(**design)).quotes.to_csv()
    _note(SIMULATED)
    with _output(out) as stream:
        stream.write(text.encode())


@main.command()
@_files
@_options(Settings)
@_options(ForecastOptions)
@_options(ReadOptions)
@_out
def report(files: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Write a report as one HTML file, or as a workbook if --out ends in .xlsx."""
    from powerfwd.export.report import render_report
    from powerfwd.export.workbook import render_workbook

    found, origin, settings = _load(files, options)
    result, asked = calibrated(estimate(found, settings)), options_in(options, ForecastOptions)
    risk = reported_risk(found, settings, asked)
    as_workbook = out and out.lower().endswith(".xlsx")
    content = (
        render_workbook(result, origin, risk)
        if as_workbook
        else render_report(result, origin, risk).encode()
    )
    with _output(out, _with_book(files, asked)) as stream:
        stream.write(content)
