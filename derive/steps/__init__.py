"""Derivations as immutable data. Their wording lives in the templates of `reports`."""
