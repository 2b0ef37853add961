"""How far a web process is behind with its pages' requests.

A job ends when no page has asked for it lately. On a crowded server a page's request can wait for
longer than that, which must not be taken for the user's having left.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_arrivals: dict[object, float] = {}


@contextmanager
def unanswered() -> Iterator[None]:
    """Wrap a request in this from its arrival to its answer."""
    _arrivals[request := object()] = time.monotonic()
    try:
        yield
    finally:
        del _arrivals[request]


def answered_until() -> float:
    """Every request that came before this time, on the monotonic clock, has been answered."""
    return min(list(_arrivals.values()), default=time.monotonic())
