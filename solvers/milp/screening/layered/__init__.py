"""Screening in the layered network, for gaps, lengths by machine, pauses and lags.

With no gaps it has one layer for each group of machines, and the model is the plain one.
"""
