"""Smooth forward curves, price jumps and tests of jump clustering for power futures.

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

from powerfwd.analysis import Analysis, analyse, build_curves
from powerfwd.curves.curves import Curves
from powerfwd.errors import InputError
from powerfwd.intensity.bootstrap import compare_models
from powerfwd.intensity.hawkes import HawkesFit, fit_hawkes
from powerfwd.intensity.models import ModelResult
from powerfwd.market.quotes import Quotes
from powerfwd.market.reader import read_quotes
from powerfwd.version import __version__

__all__ = [
    "Analysis",
    "Curves",
    "HawkesFit",
    "InputError",
    "ModelResult",
    "Quotes",
    "__version__",
    "analyse",
    "build_curves",
    "compare_models",
    "fit_hawkes",
    "read_quotes",
]
