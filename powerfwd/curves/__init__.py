"""Internal: from quotes to curves. One price goes through these modules in order, as docs/method.md tells it.

selection   which quotes shape each date's curve
spline      the solution, in five steps with a module each: blocks, knots, forest, gaps, quartic
history     every date of a market, solved once
curve_range the dates that were asked for, with their seasonality
"""
