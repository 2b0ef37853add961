"""From text with separators to a sheet."""

import csv
import io
import re
from collections import Counter

import pandas as pd

from powerfwd.errors import InputError
from powerfwd.reading import limits
from powerfwd.reading.sheets import Column, Sheet


def text_sheet(name: str, text: str) -> Sheet:
    text = (
        text.lstrip("\ufeff")
        .rstrip("\x1a")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace("\r", "\n")
    )
    if not text.strip():
        raise InputError(f"{name} is empty.")
    lines = text.count("\n") + (not text.endswith("\n"))
    limits.check_shape(name, lines - 1)
    if (
        not re.search(r"[\t;|]|,(?!\d\d?\s)", text[:100_000])
        and len(re.findall(r"(?m)^.*\d +\S*\d", text[:10_000])) > 1
    ):
        # Columns lined up with spaces. Where some gaps are wider, the single ones are within a
        # cell.
        text = re.sub(
            r" {2,}" if "  " in text[:10_000] else " ", "\t", re.sub(r"(?m)^ +", "", text)
        )
    separator, width = _separator(name, text)

    def parse(columns: int) -> pd.DataFrame:
        limits.check_shape(name, lines - 1, columns)
        return pd.read_csv(
            # A first line of the full width stops pandas from judging the width by a short title
            # line.
            io.BytesIO((separator * (columns - 1) + "\n" + text).encode("utf-8", "replace")),
            sep=separator,
            header=0,
            names=list(range(columns)),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )

    try:
        try:
            frame = parse(width)
        except pd.errors.ParserError:
            frame = parse(max(line.count(separator) for line in text.split("\n")) + 1)
    except pd.errors.ParserError as error:
        detail = str(error).strip().rpartition("error: ")[2]
        raise InputError(
            f"{name} is not a well-formed table ({detail}). Look for an unclosed quotation mark."
        ) from None
    return Sheet(name, "", [Column.of(cells.to_numpy()) for _, cells in frame.items()], separator)


def _separator(name: str, text: str) -> tuple[str, int]:
    """The separator that cuts most lines into the same number of cells, and the widest of those
    lines.
    """
    lines = [line for line in text[:2_000_000].split("\n", 300)[:300] if line.strip()]
    best = (0.0, "", 0)
    for separator in "\t;|,":
        try:
            widths = [
                len(row) for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)
            ]
        except csv.Error:
            continue
        # Decimal commas also cut lines evenly, so the comma comes last and must do clearly better.
        even = max((count for width, count in Counter(widths).items() if width > 1), default=0)
        split = sum(width > 1 for width in widths)
        score = (even + split) * (0.6 if separator == "," else 1)
        if score > best[0]:
            best = (score, separator, max(widths))
    if not best[1]:
        raise InputError(
            f"{name} is not a table: no commas, semicolons or tabs separate its columns."
        )
    return best[1], best[2] + 1  # one to spare, so that a row that is too long shows
