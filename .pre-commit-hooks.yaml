- id: arma-check
  name: arma check
  description: Find wrong formulas about ARMA models.
  entry: arma check --quiet
  language: python
  files: (?i)\.(md|markdown|myst|rmd|qmd|rnw|tex|ipynb)$
  require_serial: true
