"""The cost of simulating paths.

python -m benchmarks.dynamics
"""

import numpy as np

from benchmarks.tools import peak_megabytes, seconds
from powerfwd.dynamics.paths import FactorCurve, simulate
from powerfwd.dynamics.simulated_market import MarketDesign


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
    for model in ("poisson", "cbi", "hawkes"):
        cost_of_paths(model)


if __name__ == "__main__":
    main()
