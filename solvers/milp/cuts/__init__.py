"""Cutting planes for the time-indexed LP. Internal."""
