"""One way to read a table, from CSV, TSV, a workbook or pandas, however it was saved."""
