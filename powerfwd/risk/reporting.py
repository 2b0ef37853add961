"""The forecast that goes into a report or a workbook."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from powerfwd.errors import InputError
from powerfwd.market.quotes import Quotes
from powerfwd.risk.desk_model import ShortHistoryError
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.forecasting import Setup, run_forecast
from powerfwd.risk.options import ForecastOptions
from powerfwd.risk.study import Study
from powerfwd.settings import Settings, Stage


@dataclass(frozen=True)
class ReportedRisk:
    options: ForecastOptions
    forecast: Forecast | str  # or the reason why there is none


def settings_read_by(model: str, settings: Settings) -> Settings:
    """Beside an analysis, the settings that a model does not read are the analysis's, and deserve
    no warning.
    """
    if model == "desk":
        return replace(settings.up_to(Stage.CURVES), seed=settings.seed)
    return replace(settings, maturity=None)


def reported_risk(
    quotes: Quotes,
    settings: Settings,
    options: ForecastOptions,
    run: Callable[[Setup], Forecast] = run_forecast,
) -> ReportedRisk:
    """A report stands without a forecast, unless a position was asked for and that position is at
    fault.
    """
    study = Study(quotes, settings_read_by(options.model, settings), options)
    try:
        setup = study.setup
    except InputError as error:
        if options.positions and not isinstance(error, ShortHistoryError):
            raise
        return ReportedRisk(options, f"There is no forecast. {error}")
    return ReportedRisk(options, study.owning(run(setup)))
