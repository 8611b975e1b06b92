"""Screening of the layered model, for changeovers and separations."""
