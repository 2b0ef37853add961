"""From a Parquet file to a sheet."""

import io
from typing import Any

from powerfwd.errors import InputError
from powerfwd.reading import limits
from powerfwd.reading.sheets import Sheet, frame_sheet


def parquet_sheet(name: str, content: bytes) -> Sheet:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{name} is Parquet. To read it, install powerfwd with its `parquet` extra."
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        about, types = file.metadata, pyarrow.types
        limits.check_shape(name, about.num_rows, about.num_columns)
        stored = sum(
            about.row_group(group).total_byte_size for group in range(about.num_row_groups)
        )
        limits.check_unpacked(name, stored)
        flat = [field.name for field in file.schema_arrow if not types.is_nested(field.type)]
        # Text is stored once however often it is used. It is loaded so too, and counted as it would
        # be in full.
        texts = [
            column.path
            for column in file.schema
            if column.physical_type == "BYTE_ARRAY" and column.path in flat
        ]
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts)
        table = file.read(flat, use_pandas_metadata=True)
        limits.check_unpacked(
            name, stored + sum(_text_bytes(chunk) for text in texts for chunk in table[text].chunks)
        )
        nested = [field.name for field in file.schema_arrow if field.name not in flat]
        note = (
            f"The column {nested[0]!r} of {name} holds lists or records, and is not read."
            if nested
            else ""
        )
        return frame_sheet(table.to_pandas(), name, note)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{name} cannot be opened as Parquet ({str(error)[:100]}).") from None


def _text_bytes(chunk: Any) -> int:
    import pyarrow.compute as compute

    if not hasattr(chunk, "dictionary"):
        return 0
    return compute.sum(compute.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
