"""Internal: seasonality, the spline and the curves of a whole history."""
