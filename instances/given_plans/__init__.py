"""Schedules that users give: to verify, to start from, or to replan."""
