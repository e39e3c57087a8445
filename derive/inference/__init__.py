"""Results about samples and decisions: likelihoods, estimators, their variances, and optimal forecasts."""
