"""Internal: the app factory, its shell, its cache and its stored data sets."""
