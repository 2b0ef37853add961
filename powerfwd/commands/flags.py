"""The flags that the commands share."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

import click

from powerfwd._core.option_names import url_name
from powerfwd._core.options import Options
from powerfwd.settings import Settings

Command = Callable[..., None]


def flags(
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


def settings_of(function: Callable[..., Any]) -> list[str]:
    return [name for name in Settings.declared() if name in inspect.signature(function).parameters]


json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print everything as JSON, for other programs."
)
tables_flag = click.option(
    "--tables", is_flag=True, help="Print the full tables, in place of the summary."
)
files_argument = click.argument("files", nargs=-1, type=click.Path())
out_flag = click.option(
    "--out", type=click.Path(dir_okay=False), help="Write to this file and not to the screen."
)
