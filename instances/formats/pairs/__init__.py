"""Changeovers and separations: their tables, the column of families, and tables of landings."""
