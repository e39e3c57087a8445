"""Sizes past which input is refused, because the answer would not come in reasonable time."""

MAX_ORDER = 800
MAX_SYMBOLIC_ORDER = 100
MAX_LAG = 100_000
MAX_PACF_LAG = 500
MAX_STAGED_PACF_LAG = 100
MAX_LISTED_TERMS = 1_000
MAX_TEXT_LENGTH = 20_000
MAX_NESTING = 40
MAX_EXPONENT = 1_000
MAX_DIGITS = 1_000
