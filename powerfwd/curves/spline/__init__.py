"""Internal: the solver, which finds the smoothest curves through the quotes of many trade dates.

solver         joins the five steps below into one linear map from prices to curves
batches         1. consecutive dates with the same contracts share one linear system
knots          2. the days on which contracts start or end cut the curve into pieces
forest         3. the quotes fix the means between knots, and show which quotes are redundant
gaps           4. smoothness settles the means that they leave open
pieces         5. each piece's polynomial, which is `taut` or `quartic`
locator        reads the prices of days and periods off the solved curves
positive       keeps a taut curve above zero
smoothest      the prices within a tolerance whose curve is the smoothest
amplification  how far an error in the quotes can move a price
"""
