"""Finds the formulas in a text, and the model that each belongs to."""
