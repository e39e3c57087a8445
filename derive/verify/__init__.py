"""Decides whether a printed formula is right. Only a proof verifies, and only a counterexample refutes."""
