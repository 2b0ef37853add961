"""Internal: the desk model of risk, which goes beyond the paper, and its backtest. docs/risk.md has the formulas."""
