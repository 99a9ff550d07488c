"""The local solver: BFGS, SQP, finite differences, a line search and a trust region."""
