"""The command line. It loads a command only when that is run, so `--help` needs no numerics."""

import importlib
import io
import sys
from typing import Any

import click

from powerfwd._core.memory import loading_modules
from powerfwd._core.option_names import called_from
from powerfwd._core.version import __version__
from powerfwd.errors import InputError

# Each command's module in `powerfwd.commands`, and its line in the help
COMMANDS = {
    "serve": ("serve", "Open the dashboard."),
    "quotes": ("prices", "Read files of quotes, and print them as one tidy table."),
    "names": ("prices", "Show how each contract name in the files was read."),
    "curves": ("prices", "Print daily forward curves."),
    "analyse": ("jumps", "Find the price jumps, and test whether they cluster."),
    "paper": ("jumps", "Repeat the paper's study on your quotes."),
    "forecast": ("risk", "Measure the risk of a position."),
    "backtest": ("risk", "Check that measure of risk against what really happened."),
    "report": ("risk", "Write a report, slides or a workbook."),
    "simulate": ("prices", "Print the quotes of a simulated market."),
    "worker": ("worker", "Do the slow work of a team's dashboard."),
}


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

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return load_command(cmd_name) if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, line) for name, (_, line) in COMMANDS.items()])


def load_command(name: str) -> click.Command:
    with loading_modules():
        module = importlib.import_module(f"powerfwd.commands.{COMMANDS[name][0]}")
    return getattr(module, name)


@click.group(cls=_Program, invoke_without_command=True)
@click.version_option(__version__, prog_name="powerfwd")
@click.pass_context
def main(context: click.Context) -> None:
    """Turn power futures quotes into forward curves, find the price jumps, and measure risk.

    With no command it opens the dashboard. A command that is given no file uses a simulated demo
    market. For a command's options, add --help after its name.
    """
    if context.invoked_subcommand is None:
        context.invoke(load_command("serve"), files=())
