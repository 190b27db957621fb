"""Finding each table in a workbook: its sheet, its header and its data rows."""
