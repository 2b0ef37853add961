"""The command line."""

import contextlib
import json
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import click
import numpy as np

from powerfwd.analysis import SIMULATED, Analysis, estimate
from powerfwd.curves.curves import Curves
from powerfwd.curves.quality import day_warning
from powerfwd.dynamics.market import MarketDesign, demo_quotes, simulate_market
from powerfwd.errors import InputError
from powerfwd.export.record import Origin
from powerfwd.market.options import READ_CHOICES, READ_NAMES, ReadOptions
from powerfwd.market.quotes import Quotes
from powerfwd.market.reader import read_quotes
from powerfwd.settings import CHOICES, NAMES, Settings, public_name
from powerfwd.version import __version__

_HELP = {
    "market": ("NAME", "The market to use, where the files hold several."),
    "start": ("DATE", "The first trade date."),
    "end": ("DATE", "The last trade date."),
    "maturity": ("DAYS", "Days from trade to delivery. Default 200, or the nearest that the data support."),
    "threshold": ("K", "A jump is a move of at least K σ. Default 3."),
    "iterations": ("N|all", "Passes of the detection. Default 2."),
    "direction": ("", "Which jumps to look for. Default up."),
    "method": ("", "A set of defaults for increments, carry, until and p-values. Default desk."),
    "increments": ("", "The change for one delivery day, or of the constant-maturity price."),
    "contracts": ("W,M,Q,Y", "Kinds of contract, of D, WE, W, M, Q, S and Y. Default all."),
    "depth": ("N", "The nearest N of each kind. Default all."),
    "seasonality": ("fitted|none|paper|A,B", "Default fitted."),
    "carry": ("N", "Carry a missing quote for up to N trade dates."),
    "tension": ("DAYS", "Tame overshoot between sparse quotes. Default off."),
    "exclude": ("", "Leave flagged quotes out. Default none."),
    "scale": ("", "One σ for the whole history, or a trailing one. Default global."),
    "until": ("", "Where observation ends."),
    "p_values": ("", "What the verdict rests on."),
    "replicates": ("N", "Bootstrap replicates; 0 skips the bootstrap. Default 999."),
    "seed": ("N", "The bootstrap's seed. Default 0."),
    "expiry_days": ("N", "Rolling contracts last trade N trade dates before delivery."),
    "date_column": ("NAME", "The column of trade dates."),
    "start_column": ("NAME", "The column of first delivery days."),
    "end_column": ("NAME", "The column of last delivery days."),
    "contract_column": ("NAME", "The column of contract names."),
    "price_column": ("NAME", "The column of prices."),
    "market_columns": ("A,B", 'The columns that tell markets apart, "(file name)", or none.'),
    "date_order": ("", "Whether the day or the month comes first."),
    "decimal": ("", "The decimal mark."),
    "end_dates": ("", "Whether an end date is itself a delivery day."),
    "duplicates": ("", "Which of two prices for one contract to keep."),
    "period": ("", "The length of contracts whose names do not give one."),
    "encoding": ("NAME", "The text encoding."),
    "unit": ("TEXT", "The unit of the prices, for labels."),
}
Command = Callable[..., None]


def _options(*names: str) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for name in reversed(names):
            metavar, text = _HELP[name]
            choices = "|".join((CHOICES | READ_CHOICES).get(name, ()))
            command = click.option(f"--{public_name(name)}", name, metavar=metavar or choices, help=text)(command)
        return command

    return decorate


_files = click.argument("files", nargs=-1, type=click.Path())
_out = click.option("--out", type=click.Path(dir_okay=False), help="Write to this file and not to standard output.")


class _Program(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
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
    settings = Settings.of(**{name: options.get(name) for name in NAMES})
    reading = ReadOptions.of(**{name: options.get(name) for name in READ_NAMES}).given()
    quotes = read_quotes(files[0], *files[1:], **reading) if files else demo_quotes()
    for line in [*quotes.reading.lines(), *([SIMULATED] if quotes.simulated else [])]:
        _note(line)
    name = (
        Path(files[0]).resolve().name + f" and {len(files) - 1} more" * (len(files) > 1) if files else "Simulated demo"
    )
    return quotes, Origin(name, files, reading), settings


def _analysis(files: tuple[str, ...], options: dict[str, Any]) -> tuple[Analysis, Origin]:
    quotes, origin, settings = _load(files, options)
    return estimate(quotes, settings).calibrated(), origin


@contextlib.contextmanager
def _output(path: str | None, inputs: tuple[str, ...] = ()) -> Iterator[IO[bytes]]:
    if path and os.path.exists(path) and any(os.path.samefile(path, file) for file in inputs):
        raise InputError(f"--out {path} would overwrite the quotes that are being read. Choose another name.")
    try:
        with open(path, "wb") if path and path != "-" else contextlib.nullcontext(sys.stdout.buffer) as stream:
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


@main.command()
@_files
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=8050, type=click.IntRange(0, 65535), show_default=True, envvar="POWERFWD_PORT")
@click.option("--allow-no-password", is_flag=True, help="Listen beyond this machine without POWERFWD_PASSWORD.")
@_options(*NAMES, *READ_NAMES)
def serve(files: tuple[str, ...], host: str, port: int, allow_no_password: bool, **options: Any) -> None:
    """Serve the dashboard. Settings given here are the ones that it opens with."""
    from powerfwd.web.server import run

    opened = None
    if files:
        quotes, origin, settings = _load(files, options)
        opened = (quotes, origin)
        if settings.market:
            quotes.select(settings.market)
    else:
        settings = Settings.of(**{name: options.get(name) for name in NAMES})
    run(host, port, allow_no_password, opened, settings)


@main.command()
@click.argument("files", nargs=-1, required=True, type=click.Path())
@_options("market", *READ_NAMES)
@_out
def quotes(files: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Print every market of the files as tidy CSV."""
    found, _, settings = _load(files, options)
    text = (found.select(settings.market) if settings.market else found).to_csv()
    with _output(out, files) as stream:
        stream.write(text.encode())


@main.command()
@_files
@click.option("--on", metavar="DATE", help="One trade date. Default all.")
@_options(*NAMES, *READ_NAMES)
@_out
def curves(files: tuple[str, ...], on: str | None, out: str | None, **options: Any) -> None:
    """Print daily forward curves as CSV: trade_date,delivery_date,price."""
    found, _, settings = _load(files, options)
    built = Curves(found, settings)
    positions = np.array([built.position(on)]) if on else np.arange(len(built))
    if len(positions) == 1:
        day = built.contracts(built.trade_dates[positions[0]])
        for name, mismatch in day.loc[day.redundant, ["contract", "mismatch"]].to_numpy():
            _note(f"{name} is redundant: the other quotes imply it, and it is {mismatch:+.4f} off.")
    elif (redundant := ~built.history.splines.kept[built.rows]).any():
        worst = np.abs(built.history.mismatch[built.rows]).max()
        _note(f"{redundant.sum():,} quotes are redundant: the others imply them, and they are at most {worst:.4f} off.")
    warnings = [warning for at in positions.tolist() if (warning := day_warning(built, at))]
    if warnings:
        _note(f"Warning: {warnings[0]}" + f" So do {len(warnings) - 1:,} more curves." * (len(warnings) > 1))
    with _output(out, files) as stream:
        for first in range(0, len(positions), 100):
            table = built.long_table(positions[first : first + 100])
            stream.write(table.to_csv(index=False, header=first == 0, lineterminator="\n").encode())


@main.command()
@_files
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@_options(*NAMES, *READ_NAMES)
@_out
def analyse(files: tuple[str, ...], as_json: bool, out: str | None, **options: Any) -> None:
    """Find the jumps and test the models."""
    result, _ = _analysis(files, options)
    text = json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else result.summary()
    with _output(out, files) as stream:
        stream.write(f"{text}\n".encode())


@main.command()
@click.option("--model", metavar="hawkes|cbi|poisson", help="The true model. Default hawkes.")
@click.option("--days", metavar="N", help="Trade dates. Default 4234.")
@click.option("--seed", metavar="N", help="Default 0.")
@_out
def simulate(out: str | None, **design: Any) -> None:
    """Print a simulated market as tidy CSV."""
    text = simulate_market(MarketDesign.of(**design)).quotes.to_csv()
    _note(SIMULATED)
    with _output(out) as stream:
        stream.write(text.encode())


@main.command()
@_files
@_options(*NAMES, *READ_NAMES)
@_out
def report(files: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Write a report as one HTML file, or as a workbook if --out ends in .xlsx."""
    from powerfwd.export.report import render_report
    from powerfwd.export.workbook import render_workbook

    result, origin = _analysis(files, options)
    content = (
        render_workbook(result, origin)
        if out and out.lower().endswith(".xlsx")
        else render_report(result, origin).encode()
    )
    with _output(out, files) as stream:
        stream.write(content)
