"""Internal: from files to quotes."""
