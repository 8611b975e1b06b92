"""Doing the runs, under limits of time and memory, here or on a cluster."""
