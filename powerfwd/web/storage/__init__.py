"""Internal: the data sets, shapes and books that users keep. docs/storage.md gives the formats."""
