"""From a CSV file or a workbook to a table of names and numbers."""
