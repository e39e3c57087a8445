"""Recursions on blocks of models, each with a bound on its error, and the guard that acts on those bounds."""
