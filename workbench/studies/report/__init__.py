"""What a study's report says: its figures, tables and charts."""
