"""The formula language: text, then tokens, then a syntax tree with spans, then meaning. Nothing is evaluated."""
