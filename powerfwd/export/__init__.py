"""Internal: the report, the slides and the workbook."""
