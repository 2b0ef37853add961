"""Internal: from quotes to curves.

One price goes through these modules in order, as docs/curves.md tells it.

selection    which quotes shape each date's curve
shape        the seasonal factors, the user's own or from `learning`
clock        how much each delivery day weighs, by its hours and its factor
spline       the solver
history      every date of a market, solved once
surface      the same, led through other prices by a tolerance (`bands`) or by the `related_loads`
curve_range  the dates that were asked for, with the paper's wave from `seasonality` if it is used
today        which of them is shown by default
"""
