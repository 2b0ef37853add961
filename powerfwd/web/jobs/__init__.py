"""Internal: slow work, done outside the web process."""
