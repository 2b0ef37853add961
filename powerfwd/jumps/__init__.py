"""Internal: price increments and the detection of jumps."""
