"""Internal: positions, their forecasts and their backtests. docs/risk.md and docs/risk-model.md
describe them.

From what the user gave to legs:  positions, book_* → book → markets, starting_date, netting →
                                  position → opening
The desk model:                   contract_returns, factors → desk_model, shocks → own_risk →
                                  desk_paths
A forecast:                       study → forecasting, paper_factor → path_tables, remarks →
                                  forecast, hedge, replays
A backtest:                       backtesting → holding → walk, quantiles, baselines → coverage →
                                  backtest
"""
