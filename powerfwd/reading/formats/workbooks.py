"""From a workbook to sheets."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from xml.parsers import expat

import numpy as np

from powerfwd.errors import InputError
from powerfwd.reading import limits
from powerfwd.reading.formats.extents import check_extents
from powerfwd.reading.sheets import Column, Sheet

_BROKEN = (
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    struct.error,
    OSError,
    RuntimeError,
    EOFError,
    ValueError,
    IndexError,
)


def workbook_sheets(name: str, content: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        check_extents(name, content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for title in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(title)
            if sheet.height:
                limits.check_shape(name, sheet.total_height, sheet.total_width)
                grid = np.array(sheet.to_python(skip_empty_area=False), dtype=object)
                yield Sheet(name, title.strip(), [Column.of(cells) for cells in grid.T])
    except InputError:
        raise
    except (CalamineError, *_BROKEN) as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). If it has a password, remove it."
        ) from None
