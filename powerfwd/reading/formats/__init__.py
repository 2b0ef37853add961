"""Internal: from a file's bytes to sheets of cells. `detect` tells which format a file is."""
