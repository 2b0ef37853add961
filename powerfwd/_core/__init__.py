"""Internal: the small helpers that every layer uses."""
