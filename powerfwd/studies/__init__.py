"""Internal: questions that take several analyses, or a simulation, to answer."""
