"""How often the verdict says that jumps cluster, on simulated markets whose truth is known.

python -m benchmarks.clustering [--histories 200] [--steps 4233]
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import powerfwd
from tests.known_markets import (
    MATURITY,
    WITH_CLUSTERING,
    WITHOUT_CLUSTERING,
    Truth,
    as_quotes,
    prices,
)


def answers(truth: Truth, seed: int, steps: int) -> list[float]:
    result = powerfwd.analyse(
        as_quotes(prices(truth, seed, steps)), maturity=MATURITY, replicates=39
    )
    verdict, ratio = (
        result.verdict,
        result.models["hawkes"].hawkes.branching_ratio if result.models else np.nan,
    )
    return [
        bool(verdict.bunched),
        verdict.answer == "one episode",
        verdict.answer == "yes",
        ratio / 100,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=200)
    parser.add_argument("--steps", type=int, default=4233)
    args = parser.parse_args()
    print("| Market | Bunch, with one σ | One episode | Cluster | Median branching ratio |")
    with ProcessPoolExecutor() as pool:
        for name, truth in (WITHOUT_CLUSTERING | WITH_CLUSTERING).items():
            n = args.histories
            found = 100 * np.array(
                list(pool.map(answers, [truth] * n, range(n), [args.steps] * n, chunksize=10))
            )
            shares = " | ".join(f"{share:.1f}" for share in found[:, :-1].mean(axis=0))
            print(f"| {name} | {shares} | {np.nanmedian(found[:, -1]):.2f} |", flush=True)


if __name__ == "__main__":
    main()
