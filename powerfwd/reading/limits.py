"""What the reader refuses, so that a refusal is quick and memory stays bounded."""

import os
from pathlib import Path

from powerfwd.errors import InputError, LimitError

MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 600_000_000
MAX_FILES = 20_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 80_000_000
MAX_SPAN_YEARS = 50
MAX_REQUEST_BYTES = MAX_FILE_BYTES + 400 * MAX_FILES  # with room for the form around the files


def check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"{name} is {size / 1e6:,.0f} MB, over the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB. "
            "Remove the columns or the years that you do not need."
        )


def check_shape(name: str, rows: int, columns: int = 1) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise LimitError(
                f"{name} has {count:,} {what}, over the limit of {limit:,}. Keep only what you "
                "need."
            )


def check_unpacked(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"{name} unpacks to {size / 1e6:,.0f} MB, over the limit of "
            f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the quotes as CSV."
        )


def read_within_limit(path: str | os.PathLike[str], what: str) -> bytes:
    """`what` opens the message about a file that cannot be read, as in "The book"."""
    try:
        check_size(str(path), Path(path).stat().st_size)
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{what} {path} cannot be read: {error.strerror}.") from None
