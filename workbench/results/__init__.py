"""What a solve returns: its fields, table, summary and workbook."""
