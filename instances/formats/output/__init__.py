"""Instances, schedules and other tables as the content of files."""
