"""Twenty users move controls on their own data sets for a minute, against two gunicorn workers on
loopback.

python -m benchmarks.load
"""

import base64
import json
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import numpy as np

import powerfwd
from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market
from tests.servers import Server, words

USERS, SECONDS, MOST_MOVES = 20, 60, 200
CACHE_VARIABLES = ("POWERFWD_CACHE", "POWERFWD_CACHE_MB")  # which the server is given, if set


def user(server: Server, key: str, seed: int) -> list[tuple[dict, dict, float]]:
    """Move a control, look for a second or two while polling as a browser does, and move again."""
    rng, deadline, seen = np.random.default_rng(seed), time.monotonic() + SECONDS, []
    while time.monotonic() < deadline and len(seen) < MOST_MOVES:
        options = {
            "maturity": int(rng.integers(30, 900)),
            "threshold": int(rng.integers(25, 36)) / 10,
        }
        search, start = urlencode(options | {"data": key}), time.monotonic()
        outputs = server.ask("overview", search)
        seen.append((options, outputs, time.monotonic() - start))
        for _ in range(rng.integers(2, 8)):
            time.sleep(0.3)
            if outputs["shown"]["waiting"]:
                outputs |= server.ask("overview", search, outputs)
    return seen


def is_right(quotes: powerfwd.Quotes, options: dict, outputs: dict) -> bool:
    # A page can still be waiting for its chances when its verdict is already final.
    calibrated = not (outputs["shown"]["waiting"] and "Provisional" in words(outputs["verdict"]))
    result = powerfwd.analyse(quotes, **options, replicates=999 * calibrated)
    drawn = np.frombuffer(base64.b64decode(outputs["overview-price"]["data"][0]["y"]["bdata"]))
    return (
        np.allclose(
            drawn[~np.isnan(drawn)],
            result.curves.at_maturity(result.maturity, deseasonalised=True).dropna(),
        )
        and outputs["jump-count"] == f"{len(result.jumps):,}"
        and (not calibrated or result.verdict.detail in words(outputs["verdict"]))
        and "could not be worked out" not in json.dumps(outputs)
    )


def main() -> None:
    markets = [simulate_market(MarketDesign(seed=seed)).quotes for seed in range(USERS)]
    gunicorn = (sys.executable, "-m", "gunicorn", "app:server")
    cache = {name: os.environ[name] for name in CACHE_VARIABLES if name in os.environ}
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, command=gunicorn, **cache) as server,
    ):
        keys = [
            server.upload("simulated.csv", quotes.to_csv().encode())[1]["id"] for quotes in markets
        ]
        with ThreadPoolExecutor(USERS) as pool:
            # A request that fails raises here, and so fails the run.
            sessions = list(pool.map(user, [server] * USERS, keys, range(USERS)))
        faults = server.log.read_text().count("Traceback")
    moves = [
        (quotes, *move)
        for quotes, session in zip(markets, sessions, strict=True)
        for move in session
    ]
    wrong = sum(not is_right(quotes, options, outputs) for quotes, options, outputs, _ in moves)
    median, slow = np.quantile([took for *_, took in moves], [0.5, 0.95]) * 1e3
    print(
        f"{len(moves)} moves: {wrong} wrong results, {faults} logged faults; median {median:.0f} "
        f"ms, 95% within {slow:.0f} ms"
    )
    raise SystemExit(bool(wrong or faults))


if __name__ == "__main__":
    main()
