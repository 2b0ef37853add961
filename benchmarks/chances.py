"""The skill and the speed of the chance of a large move, and how often Hawkes is wrongly said to
beat Poisson.

python -m benchmarks.chances [FILE]
"""

import time

import numpy as np
import pandas as pd

import powerfwd
from benchmarks.tools import file_argument, quotes_in
from tests.known_markets import MATURITY, Truth, as_quotes, prices

STRETCH, THRESHOLD = 1000, 2.5


def main() -> None:
    table = quotes_in(file_argument(__doc__)).to_frame()
    dates, skills, times = table.trade_date.unique(), [], []
    for stop in range(len(dates), STRETCH - 1, -STRETCH):
        quotes = powerfwd.read_quotes(table[table.trade_date.isin(dates[stop - STRETCH : stop])])
        for maturity in (45, 200, 400):
            began = time.perf_counter()
            result = powerfwd.analyse(quotes, maturity=maturity, threshold=THRESHOLD, replicates=0)
            analysed = time.perf_counter()
            skills.append(result.chances.scores.skill)
            times.append((time.perf_counter() - analysed, analysed - began))
    both = pd.concat(skills, axis=1)
    print(f"Skill in %, over {both.shape[1]} stretches and maturities:")
    print(both.agg(["median", "min", "max"], axis=1).round(1).to_string())
    walk, analysis = np.median(times, axis=0)
    print(
        f"{STRETCH:,} dates take {walk:.2f} s, which is {walk / analysis:.1f} times their curves, "
        "jumps and fits"
    )
    for steps in (1000, 4233):
        markets = (as_quotes(prices(Truth(rate=0.025), seed, steps)) for seed in range(200))
        results = (
            powerfwd.analyse(quotes, maturity=MATURITY, threshold=THRESHOLD, replicates=0)
            for quotes in markets
        )
        claims = np.mean(
            [result.chances.scores.p_beats_poisson["hawkes"] <= 0.05 for result in results], axis=0
        )
        print(
            f"Poisson markets of {steps:,} steps: Hawkes is said to win in {claims[0]:.1%} and "
            f"{claims[1]:.1%}"
        )


if __name__ == "__main__":
    main()
