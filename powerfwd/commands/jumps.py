"""The commands that find and test jumps."""

from typing import Any

import click

from powerfwd.analysis import calibrated, estimate
from powerfwd.commands.flags import files_argument, flags, json_flag, out_flag, tables_flag
from powerfwd.commands.streams import json_text, load, write_text
from powerfwd.figures.paper import beside, findings
from powerfwd.figures.summaries import analysis_summary
from powerfwd.reading.options import ReadOptions
from powerfwd.settings import Settings
from powerfwd.studies.paper import CITATION, PUBLISHED, RECIPE_IN_WORDS, as_in_the_paper, recipe_for


@click.command()
@files_argument
@json_flag
@tables_flag
@flags(Settings)
@flags(ReadOptions)
@out_flag
def analyse(
    files: tuple[str, ...], as_json: bool, tables: bool, out: str | None, **options: Any
) -> None:
    """Find the price jumps, test whether they cluster, and give today's chance of a large move."""
    found, _, settings = load(files, options)
    result = calibrated(estimate(found, settings))
    if as_json:
        text = json_text(result.to_dict())
    else:
        text = result.summary() if tables else analysis_summary(result)
    write_text(text, out, files)


@click.command()
@files_argument
@flags(Settings, ["market", "start", "end"])
@flags(ReadOptions)
@out_flag
def paper(files: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Run the paper's whole recipe, and print its published figures beside yours."""
    found, _, settings = load(files, options)
    results = as_in_the_paper(found, recipe_for(settings))
    tables = [f"{table.title}\n{beside(table, results)}" for table in PUBLISHED]
    write_text(
        "\n\n".join([RECIPE_IN_WORDS, "\n".join(findings(results)), *tables, CITATION]), out, files
    )
