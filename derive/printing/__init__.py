"""Formulas as LaTeX, as plain text and as SymPy source, in the order that a textbook writes them."""
