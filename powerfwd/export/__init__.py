"""Internal: the report and the workbook."""
