"""Exact arithmetic that knows nothing of time series."""
