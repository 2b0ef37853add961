"""Internal: which columns hold the dates, the contracts and the prices. Start at `layout`."""
