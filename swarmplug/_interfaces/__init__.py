"""What authors subclass or fill in: variants, states, parts, problems and baselines."""
