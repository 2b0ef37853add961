"""What holds for a whole file."""

from dataclasses import dataclass

from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading.options import ReadOptions


@dataclass(frozen=True)
class Conventions:
    order: str  # of day and month
    mark: str  # the decimal mark
    options: ReadOptions
    reading: ReadingLog
