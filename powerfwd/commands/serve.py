"""The command that serves the dashboard."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from powerfwd.commands.flags import files_argument, flags
from powerfwd.reading.options import ReadOptions
from powerfwd.settings import Settings
from powerfwd.web.server import run

if TYPE_CHECKING:
    from powerfwd.export.record import Origin
    from powerfwd.market.quotes import Quotes


@click.command()
@files_argument
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", default=8050, type=click.IntRange(0, 65535), show_default=True, envvar="POWERFWD_PORT"
)
@click.option(
    "--allow-no-password",
    is_flag=True,
    help="Listen beyond this machine without POWERFWD_PASSWORD.",
)
@flags(Settings)
@flags(ReadOptions)
def serve(
    files: tuple[str, ...], host: str, port: int, allow_no_password: bool, **options: Any
) -> None:
    """Serve the dashboard. Settings given here are the ones that it opens with."""
    run(host, port, allow_no_password, partial(_opening, files, options))


def _opening(
    files: tuple[str, ...], options: dict[str, Any]
) -> tuple["Callable[[], tuple[Quotes, Origin]] | None", Settings]:
    """How to read the files, and the settings.

    The server is listening before these are imported.
    """
    from powerfwd.api import settings_from
    from powerfwd.commands.streams import load

    settings = settings_from(**Settings.among(options))

    def read() -> "tuple[Quotes, Origin]":
        quotes, origin, _ = load(files, options)
        if settings.market:
            quotes.select(settings.market)
        return quotes, origin

    return read if files else None, settings
