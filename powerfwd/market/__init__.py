"""Internal: delivery periods, quotes and the reading of files."""
