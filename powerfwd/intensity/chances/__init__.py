"""Internal: the chance of a large move, forecast at each close from the moves up to it.

walk         the line that makes a move large, and the refits
intensities  the chances by the paper's models
volatility   those by GARCH, their rival
record       how the forecasts fared
"""
