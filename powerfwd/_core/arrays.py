"""Operations on runs of rows that NumPy has no name for."""

import numpy as np

from powerfwd._core.days import Ints


def join_ranges(first: Ints, counts: Ints) -> Ints:
    """The ranges `first[i]` to `first[i] + counts[i]`, end to end."""
    return np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)


def evenly(total: int, most: int) -> Ints:
    """At most `most` positions from 0 to `total - 1`, with both ends."""
    return np.unique(np.linspace(0, total - 1, min(most, total)).round().astype(int))
