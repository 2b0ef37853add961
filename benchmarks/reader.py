"""Time and memory of reading, from a hundred thousand quotes to a million.

python -m benchmarks.reader
"""

import tempfile
from pathlib import Path

import pandas as pd

import powerfwd
from benchmarks.tools import peak_megabytes, seconds
from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market


def measure(path: Path) -> tuple[float, float]:
    return seconds(lambda: powerfwd.read_quotes(path), 3), peak_megabytes(
        lambda: powerfwd.read_quotes(path)
    )


def main() -> None:
    market = simulate_market(MarketDesign(days=6250)).quotes.to_frame()
    spellings = {
        "tidy": {},
        "semicolons and day-first dates": {"sep": ";", "decimal": ",", "date_format": "%d/%m/%Y"},
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.csv"
        for name, spelling in spellings.items():
            results = []
            for areas in (1, 10):
                parts = [
                    market.assign(market=f"Simulated {i}", price=(market.price + 17 * i).round(2))
                    for i in range(areas)
                ]
                pd.concat(parts).to_csv(path, index=False, **spelling)
                results.append(measure(path))
            (small_time, small_memory), (time, memory) = results
            print(
                f"{name}: a million quotes in {time:.1f} s and {memory:.0f} MB; against a tenth of "
                f"them, time ×{time / small_time:.1f} and memory ×{memory / small_memory:.1f}"
            )


if __name__ == "__main__":
    main()
