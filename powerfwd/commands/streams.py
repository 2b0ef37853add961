"""What the commands read, and where they write."""

import contextlib
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import click

from powerfwd import api
from powerfwd.errors import InputError
from powerfwd.export.record import Origin
from powerfwd.market.quotes import Quotes
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.reader import read_sources
from powerfwd.settings import Settings


def note(text: str) -> None:
    click.echo(text, err=True)


def load(files: tuple[str, ...], options: dict[str, Any]) -> tuple[Quotes, Origin, Settings]:
    settings, reading = (
        api.settings_from(**Settings.among(options)),
        ReadOptions.of(**ReadOptions.among(options)),
    )
    quotes = read_sources(files, reading) if files else api.demo_quotes()
    for line in quotes.summary_notes():
        note(line)
    name = Path(files[0]).resolve().name if files else "Simulated demo"
    if len(files) > 1:
        name += f" and {len(files) - 1} more"
    return quotes, Origin(name, files, reading.given()), settings


@contextlib.contextmanager
def output(path: str | None, inputs: tuple[str, ...] = ()) -> Iterator[IO[bytes]]:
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


def json_text(data: dict[str, Any]) -> str:
    return json.dumps(data, indent=2, allow_nan=False)


def write_text(text: str, out: str | None, inputs: tuple[str, ...]) -> None:
    with output(out, inputs) as stream:
        stream.write(f"{text}\n".encode())
