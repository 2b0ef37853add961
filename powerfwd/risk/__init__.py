"""Internal: positions, their forecasts and their backtests. docs/risk.md has the formulas."""
