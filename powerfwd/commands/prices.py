"""The commands that print prices as CSV."""

from typing import Any

import click
import numpy as np

from powerfwd._core.display import SIMULATED
from powerfwd._core.text import count
from powerfwd.commands.flags import files_argument, flags, out_flag
from powerfwd.commands.streams import load, note, output
from powerfwd.curves.period_prices import whole_periods
from powerfwd.curves.quality import day_warning
from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market
from powerfwd.export.record import command_line
from powerfwd.reading.name_list import names_csv
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.reader import read_names
from powerfwd.results.curves import FREQ, Curves
from powerfwd.settings import Settings, Stage

_curve_settings = flags(
    Settings, [*Settings.names_up_to(Stage.CURVES), "method"], Settings.declared()
)


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path())
@flags(Settings, ["market"])
@flags(ReadOptions)
@out_flag
def quotes(files: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Print every market of the files as tidy CSV."""
    found, _, settings = load(files, options)
    if found.reading:
        note(
            "To repeat this reading: "
            f"{command_line('quotes', files if len(files) < 10 else ['FILE...'], found.reading)}"
        )
    text = (found.select(settings.market) if settings.market else found).to_csv()
    with output(out, files) as stream:
        stream.write(text.encode())


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path())
@flags(ReadOptions)
@out_flag
def names(files: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Print how each contract name was read, as CSV.

    Correct its periods or markets, and give it to --names.
    """
    found = read_names(files, ReadOptions.of(**ReadOptions.among(options)), note)
    with output(out, files) as stream:
        stream.write(names_csv(found).encode())


@click.command()
@files_argument
@click.option("--on", metavar="DATE", help="One trade date. Default: all.")
@click.option(
    "--freq",
    default="D",
    metavar=FREQ.metavar,
    help="Days, or the means of whole weeks, months, quarters, seasons or years.",
)
@_curve_settings
@flags(ReadOptions)
@out_flag
def curves(
    files: tuple[str, ...], on: str | None, freq: str, out: str | None, **options: Any
) -> None:
    """Print forward curves as CSV.

    There is a row for each delivery day or, with --freq, for each whole period.
    """
    found, _, settings = load(files, options)
    built, kind = Curves(found, settings), FREQ.check("freq", freq)
    for line in built.notes:
        note(line)
    positions = np.array([built.position_of(on)]) if on else np.arange(len(built))
    if len(positions) == 1:
        day = built.contracts(built.trade_dates[positions[0]])
        for name, mismatch in day.loc[day.redundant, ["contract", "mismatch"]].to_numpy():
            note(
                f"{name} is redundant, since the other quotes imply its price. Its own quote "
                f"differs from that by {mismatch:+.4f}."
            )
    elif redundant := built.arrays.redundant.sum():
        worst = np.abs(built.arrays.mismatch).max()
        note(
            f"The curves leave out {count(int(redundant), 'redundant quote')}, whose prices the "
            f"others imply. They differ from those prices by at most {worst:.4f}."
        )
    if warnings := [
        warning for at in positions.tolist() if (warning := day_warning(built.arrays, at))
    ]:
        more = (
            f" There are odd prices on {count(len(warnings) - 1, 'more date')}."
            if len(warnings) > 1
            else ""
        )
        note(f"Warning: {warnings[0]}{more}")
    with output(out, files) as stream:
        for first in range(0, len(positions), 100):
            some = positions[first : first + 100]
            table = (
                built.long_table(some) if kind == "D" else whole_periods(built.arrays, some, kind)
            )
            stream.write(table.to_csv(index=False, header=first == 0, lineterminator="\n").encode())


@click.command()
@flags(MarketDesign)
@out_flag
def simulate(out: str | None, **design: Any) -> None:
    """Print a simulated market as tidy CSV."""
    text = simulate_market(MarketDesign.of(**design)).quotes.to_csv()
    note(SIMULATED)
    with output(out) as stream:
        stream.write(text.encode())
