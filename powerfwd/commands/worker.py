"""The command that does a team's jobs."""

import click

from powerfwd.web.jobs.worker import run_worker


@click.command()
@click.option(
    "--processes",
    default=2,
    type=click.IntRange(1, 64),
    show_default=True,
    help="How many jobs to work on at once. With two or more, one is kept free for short jobs.",
)
def worker(processes: int) -> None:
    """Do the slow work of a team's dashboard, on this machine or another.

    Set POWERFWD_CACHE to the same Redis address as on the dashboard's server.
    """
    run_worker(processes)
