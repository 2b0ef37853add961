"""Each test has a random stream of its own, so its p-value does not depend on which others run."""

import zlib

import numpy as np

# Released results rest on these numbers. Any other name gets its number from its spelling.
_RELEASED = ("poisson", "cbi", "hawkes", "marked_hawkes", "likelihood ratio", "sizes", "placements")


def stream(seed: int, name: str) -> np.random.Generator:
    number = _RELEASED.index(name) if name in _RELEASED else zlib.crc32(name.encode())
    return np.random.default_rng([seed, number])
