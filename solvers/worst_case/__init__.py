"""Worst cases over active schedules."""
