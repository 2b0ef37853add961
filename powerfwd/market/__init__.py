"""Internal: the subject itself. Delivery periods, quotes, hours and units."""
