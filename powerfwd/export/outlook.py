"""The forecast that goes into a report or a workbook."""

from dataclasses import dataclass, replace

from powerfwd.errors import InputError
from powerfwd.results.analysis import Analysis
from powerfwd.results.curves import Curves
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.forecasting import Setup, prepare
from powerfwd.risk.options import ForecastOptions


@dataclass(frozen=True)
class Outlook:
    options: ForecastOptions
    forecast: Forecast | str  # or the reason why there is none


def setup_for(result: Analysis, options: ForecastOptions) -> Setup | str:
    """A report stands without its default forecast, but not without a position that was asked for."""
    try:
        return prepare(Curves(result.curves.quotes, replace(result._findings.reproducing, market=None)), options)
    except InputError as error:
        if options.positions:
            raise
        return str(error)
