"""Internal: the cards of the Data and Scenarios pages that have forms of their own."""
