"""What applies to any estimator: the bootstrap, derived quantities and model selection."""
