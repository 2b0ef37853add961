"""The command that serves the dashboard."""

from typing import Any

import click

from powerfwd import api
from powerfwd.commands.common import files_argument, flags, load
from powerfwd.reading.options import ReadOptions
from powerfwd.settings import Settings
from powerfwd.web.server import run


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
    opened = None
    if files:
        quotes, origin, settings = load(files, options)
        opened = (quotes, origin)
        if settings.market:
            quotes.select(settings.market)
    else:
        settings = api.settings_from(**Settings.among(options))
    run(host, port, allow_no_password, opened, settings)
