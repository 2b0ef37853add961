"""Internal: results in, Plotly figures out."""
