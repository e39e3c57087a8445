"""Reads a formula as an author prints it: macros, sums, dots, cases, chains and ranges."""
