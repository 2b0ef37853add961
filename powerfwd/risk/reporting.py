"""The forecast that goes into a report or a workbook."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from powerfwd._core.progress import finish
from powerfwd.errors import InputError
from powerfwd.market.quotes import Quotes
from powerfwd.risk.backtest import Backtest
from powerfwd.risk.backtesting import Plan, plan_for, walk_forward
from powerfwd.risk.desk_model import ShortHistoryError
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.forecasting import Setup, run_forecast
from powerfwd.risk.options import BacktestOptions, ForecastOptions
from powerfwd.risk.position_record import NO_RECORD, PositionRecord, position_record
from powerfwd.risk.study import Study
from powerfwd.settings import Settings, Stage


@dataclass(frozen=True)
class ReportedRisk:
    options: ForecastOptions
    forecast: Forecast | str  # or the reason why there is none
    record: PositionRecord = NO_RECORD

    def summary_sentences(self) -> list[str]:
        """The value at risk, any doubt about it, and then what it rests on."""
        if isinstance(forecast := self.forecast, str):
            return [forecast]
        meaning = self.record.doubt or forecast.summary_meaning()
        headline = f"{forecast.summary_headline()}. {meaning}"
        return [headline, *filter(None, [self.record.sentence]), *forecast.summary_sentences()]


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
    walk: Callable[[Plan], Backtest] = lambda plan: finish(walk_forward(plan)),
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
    forecast = study.owning(run(setup))
    # Nobody holds the example position, and the paper's models have no backtest.
    if not options.positions or options.model != "desk":
        return ReportedRisk(options, forecast)

    def backtest_over(days: int) -> Backtest:
        return walk(plan_for(study.position, BacktestOptions(horizon=days)))

    record = position_record(study.position, len(forecast.dates) - 1, backtest_over)
    return ReportedRisk(options, forecast, record)
