"""The cost of simulating paths, and the round trip: simulate, quote, build curves, detect and fit.

python -m benchmarks.dynamics [--seeds 200]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import powerfwd
from benchmarks.tools import peak_megabytes, seconds
from powerfwd.dynamics.paths import FactorCurve, simulate
from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market


def round_trip(model: str, seed: int) -> tuple[float, bool]:
    result = powerfwd.analyse(
        simulate_market(MarketDesign(model, seed=seed)).quotes, replicates=199
    )
    return result.models["hawkes"].hawkes.branching_ratio, result.verdict.clustered


def cost_of_paths(model: str) -> None:
    quarter = FactorCurve(np.zeros(92), [MarketDesign(model).factor], np.linspace(44, 52, 92)[None])

    def run() -> None:
        simulate(quarter, [(0, 92)], 250, 10_000, seed=0)

    time, noise = (
        seconds(run, 3),
        seconds(lambda: np.random.default_rng(0).standard_normal((250, 10_000))),
    )
    print(
        f"{model}: 10,000 paths of 250 steps in {time:.2f} s ({time / noise:.0f} times one normal "
        f"draw for each) and {peak_megabytes(run):.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    seeds = parser.parse_args().seeds
    for model in ("poisson", "cbi", "hawkes"):
        cost_of_paths(model)
    with ProcessPoolExecutor() as pool:
        for model, truth in (("hawkes", MarketDesign().branching), ("poisson", 0)):
            ratios, claims = np.array(list(pool.map(round_trip, [model] * seeds, range(seeds)))).T
            low, median, high = np.quantile(ratios, [0.25, 0.5, 0.75])
            print(
                f"{seeds} {model} markets: median branching ratio {median:.2f} (true {truth}; "
                f"quartiles {low:.2f} to {high:.2f}); clustering claimed in {claims.mean():.1%}"
            )


if __name__ == "__main__":
    main()
