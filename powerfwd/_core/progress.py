"""Long work is a generator that reports as it goes, and returns its result."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Progress:
    share: float
    so_far: Any = None


Work = Generator[Progress, None, T]


def finish(work: Work[T]) -> T:
    while True:
        try:
            next(work)
        except StopIteration as done:
            return done.value
