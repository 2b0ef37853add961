"""The one reader, for the page, the command line and Python."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from powerfwd._core.days import date_text
from powerfwd._core.text import some_of
from powerfwd.errors import InputError
from powerfwd.market.quotes import Quotes
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading import limits
from powerfwd.reading.formats.detect import file_sheets
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.search import Search
from powerfwd.reading.sheets import Sheet, frame_sheet

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame
_SYSTEM_FILES = ("desktop.ini", "thumbs.db", "ehthumbs.db")


def read_sources(sources: Iterable[Source], options: ReadOptions) -> Quotes:
    return read_sheets(_sheets_of(sources, options), options, ReadingLog())


def read_names(
    sources: Iterable[Source], options: ReadOptions, tell: Callable[[str], None]
) -> list[dict[str, Any]]:
    """How each contract name was read.

    Names that keep the files from being read are the ones most worth seeing.
    """
    log = ReadingLog()
    try:
        log = read_sheets(_sheets_of(sources, options), options, log).reading_log
    except InputError as error:
        if not log.names:
            raise
        tell(str(error))
    if not log.names:
        raise InputError(
            "These files give each delivery period by its dates, so they have no contract names."
        )
    return log.names


def read_files(
    files: Iterable[tuple[str, bytes]], options: ReadOptions, reading: ReadingLog
) -> Quotes:
    """Read named contents.

    If that fails, `reading` still shows the cells and the names that were found.
    """
    return read_sheets(
        (file_sheets(name, content, options.encoding) for name, content in files), options, reading
    )


def is_system_file(name: str) -> bool:
    return name[:1] in ".~" or name.lower() in _SYSTEM_FILES


def _sheets_of(sources: Iterable[Source], options: ReadOptions) -> Iterator[list[Sheet]]:
    for source in sources:
        if isinstance(source, pd.DataFrame):
            yield [frame_sheet(source, "the DataFrame")]
            continue
        if hasattr(source, "read"):
            yield _stream_sheets(source, options)
            continue
        if not isinstance(source, str | os.PathLike):
            raise InputError(
                "Quotes are read from a path, a file or a DataFrame, not from "
                f"{type(source).__name__}."
            )
        path = Path(source)
        try:
            files = (
                sorted(p for p in path.iterdir() if p.is_file() and not is_system_file(p.name))
                if path.is_dir()
                else [path]
            )
            for file in files:
                limits.check_size(file.name, file.stat().st_size)
                yield file_sheets(file.name, file.read_bytes(), options.encoding)
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _stream_sheets(stream: Any, options: ReadOptions) -> list[Sheet]:
    name = Path(stream.name).name if isinstance(getattr(stream, "name", None), str) else "the file"
    try:
        content = stream.read(limits.MAX_FILE_BYTES + 1)
    except UnicodeError:
        raise InputError(
            f'{name} is not text in the encoding that it was opened with. Open it with "rb".'
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {error}.") from None
    if isinstance(content, str):
        return file_sheets(name, content.encode("utf-8", "replace"), "utf-8")
    return file_sheets(name, content, options.encoding)


def read_sheets(files: Iterable[list[Sheet]], options: ReadOptions, reading: ReadingLog) -> Quotes:
    found, rows = [], 0
    for sheets in files:
        rows += sum(max(len(sheet) - 1, 0) for sheet in sheets)
        limits.check_shape("The data set", rows)
        found.append(sheets)
    if not found:
        raise InputError("No files were found.")
    quotes = Search(found, reading).read(options)
    if options.names and options.names.source:
        used = {options.names.find(entry["name"]) for entry in quotes.reading_log.names}
        if unused := [repr(row.name[:40]) for row in options.names if row not in used]:
            quotes.reading_log.note(
                f"These corrected names are not in the files: {some_of(unused, 5)}."
            )
    for flag, flagged in quotes.flagged.groupby("flag", sort=False):
        first = flagged.iloc[0]
        quotes.reading_log.note(
            f"Flagged as likely {flag}s and kept: {len(flagged):,} (first: {first.price:g} for "
            f"{first.contract} on {date_text(first.trade_date)}). The exclude setting leaves them "
            "out."
        )
    return quotes
