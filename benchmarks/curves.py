"""Curves against the paper's dense Lagrange system, and their growth with the data.

python -m benchmarks.curves [FILE]
"""

import numpy as np
from scipy.linalg import lu_factor, lu_solve

import powerfwd
from benchmarks.tools import file_argument, peak_megabytes, quotes_in, repeated, seconds

MATURITY = 200
POWERS = np.arange(5)
FACTORS = np.array([[1, 1, 1, 1, 1], [0, 1, 2, 3, 4], [0, 0, 2, 6, 12]])
EXPONENTS = np.maximum(POWERS - np.arange(3)[:, None], 0)
ENERGY_POWER = np.maximum(POWERS[:, None] + POWERS - 3, 1)


def dense_day(start: np.ndarray, end: np.ndarray, price: np.ndarray) -> float:
    """One day as the paper solves it.

    Time is in years, to spare it some rounding; assembly is vectorised.
    """
    knots = np.unique(np.r_[start, end])
    n, m, piece = len(knots) - 1, len(price), np.arange(len(knots) - 1)
    size = 5 * n
    system = np.zeros((8 * n + m - 2,) * 2)
    columns = 5 * piece[:, None] + POWERS
    energy = (
        np.outer(FACTORS[2], FACTORS[2])
        * np.diff(knots[:, None, None] ** ENERGY_POWER, axis=0)
        / ENERGY_POWER
    )
    system[columns[:, :, None], columns[:, None, :]] = 2 * energy
    derivatives = FACTORS * knots[1:, None, None] ** EXPONENTS
    rows = size + 3 * piece[:-1, None, None] + np.arange(3)[:, None]
    system[rows, columns[:-1, None]], system[rows, columns[1:, None]] = (
        derivatives[:-1],
        -derivatives[:-1],
    )
    system[-m - 1, columns[-1]] = derivatives[-1, 1]
    inside = (start[:, None] <= knots[:-1]) & (knots[:-1] < end[:, None])
    system[-m:, :size] = (
        inside[:, :, None] * np.diff(knots[:, None] ** (POWERS + 1), axis=0) / (POWERS + 1)
    ).reshape(m, -1)
    system[:size, size:] = system[size:, :size].T
    right = np.r_[np.zeros(len(system) - m), price * (end - start)]
    x = lu_solve(lu_factor(system, check_finite=False), right, check_finite=False)
    a, b = MATURITY / 365, (MATURITY + 1) / 365
    at = np.searchsorted(knots, a, side="right") - 1
    return (
        x[columns[at]] @ ((b ** (POWERS + 1) - a ** (POWERS + 1)) / (POWERS + 1)) * 365
        if 0 <= at < n
        else np.nan
    )


def main() -> None:
    quotes = quotes_in(file_argument(__doc__))
    plain = {"seasonality": "none", "carry": 0}

    def ours(source: powerfwd.Quotes = quotes, **options: object) -> np.ndarray:
        return (
            powerfwd.build_curves(repeated(source, 1), **options).at_maturity(MATURITY).to_numpy()
        )

    # The dense system is singular with redundant contracts, so it gets them removed for free.
    curves = powerfwd.build_curves(quotes, **plain).arrays
    kept = curves.quotes.where(~curves.redundant)
    columns = ((kept.start - kept.trade) / 365, (kept.end - kept.trade) / 365, kept.price)
    days = list(zip(*(np.split(column, kept.offsets[1:-1]) for column in columns), strict=True))

    def dense() -> np.ndarray:
        return np.array([dense_day(*day) for day in days])

    print(
        f"{len(days):,} dates; median difference from the dense solution "
        f"{np.nanmedian(abs(dense() - ours(**plain))):.0e}"
    )
    slow = seconds(dense, 3)
    print(f"dense LU for each day: {slow:.2f} s")
    for name, options in (
        ("the same problem", plain),
        ("with carry and the cosine", {"seasonality": "fitted"}),
        ("the default", {}),
    ):
        fast = seconds(lambda options=options: ours(**options), 15)
        print(f"powerfwd, {name}: {fast * 1e3:.0f} ms, {slow / fast:.0f} times faster")

    date = powerfwd.build_curves(quotes).today
    exact, within = (
        seconds(
            lambda size=size: powerfwd.build_curves(repeated(quotes, 1), tolerance=size).on(date),
            15,
        )
        for size in (None, "1%")
    )
    whole = seconds(lambda: ours(tolerance="1%"), 3)
    print(
        f"with a tolerance of 1%: one date takes {within / exact:.2f} times as long as without, "
        f"and all {whole:.1f} s"
    )

    def analysis(source: powerfwd.Quotes) -> None:
        powerfwd.analyse(repeated(source, 1), maturity=MATURITY, replicates=0)

    large = repeated(quotes, 10)
    time = [seconds(lambda source=source: analysis(source), 7) for source in (quotes, large)]
    memory = [peak_megabytes(lambda source=source: analysis(source)) for source in (quotes, large)]
    print(f"a first analysis: {time[0]:.2f} s and {memory[0]:.0f} MB")
    print(
        f"at ten times the quotes: time ×{time[1] / time[0]:.1f}, memory "
        f"×{memory[1] / memory[0]:.1f}"
    )


if __name__ == "__main__":
    main()
