"""Internal: contract names and vendors' codes, and the delivery periods that they stand for."""
