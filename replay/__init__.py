"""Drives the rules over days, and compares the result with what is recorded."""
