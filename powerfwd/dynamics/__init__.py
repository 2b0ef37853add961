"""Internal: simulation, change of measure, transforms and pricing."""
