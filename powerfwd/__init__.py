"""Smooth forward curves, price jumps and tests of jump clustering for power futures.

    import powerfwd

    quotes = powerfwd.demo_quotes()  # or powerfwd.read_quotes("quotes.csv")
    result = powerfwd.analyse(quotes)
    result.verdict, result.jumps, result.plot()

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from powerfwd._core.version import __version__

if TYPE_CHECKING:
    from powerfwd.api import (
        analyse,
        backtest,
        build_curves,
        compare_models,
        demo_quotes,
        fit_hawkes,
        forecast,
        read_quotes,
    )
    from powerfwd.dynamics.theory import ForwardModel, cbi_factor, hawkes_factor
    from powerfwd.errors import InputError
    from powerfwd.intensity.hawkes import HawkesFit
    from powerfwd.intensity.model_result import ModelResult, Models
    from powerfwd.market.quotes import Quotes
    from powerfwd.results.analysis import Analysis
    from powerfwd.results.chances import Chances
    from powerfwd.results.curves import Curves
    from powerfwd.results.verdict import Verdict
    from powerfwd.risk.backtest import Backtest
    from powerfwd.risk.forecast import Forecast
    from powerfwd.risk.hedge import Hedge

__all__ = [
    "Analysis",
    "Backtest",
    "Chances",
    "Curves",
    "Forecast",
    "ForwardModel",
    "HawkesFit",
    "Hedge",
    "InputError",
    "ModelResult",
    "Models",
    "Quotes",
    "Verdict",
    "__version__",
    "analyse",
    "backtest",
    "build_curves",
    "cbi_factor",
    "compare_models",
    "demo_quotes",
    "fit_hawkes",
    "forecast",
    "hawkes_factor",
    "read_quotes",
]
# Where each name lives, if not in `api`. It is imported on first use, which keeps start-up quick.
_MODULES = {
    "ForwardModel": "dynamics.theory",
    "cbi_factor": "dynamics.theory",
    "hawkes_factor": "dynamics.theory",
    "InputError": "errors",
    "HawkesFit": "intensity.hawkes",
    "ModelResult": "intensity.model_result",
    "Models": "intensity.model_result",
    "Quotes": "market.quotes",
    "Analysis": "results.analysis",
    "Chances": "results.chances",
    "Curves": "results.curves",
    "Verdict": "results.verdict",
    "Backtest": "risk.backtest",
    "Forecast": "risk.forecast",
    "Hedge": "risk.hedge",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'powerfwd' has no attribute {name!r}")
    return getattr(importlib.import_module(f"powerfwd.{_MODULES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
