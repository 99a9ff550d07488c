"""Errors, types, processes and the progress bar, which every layer may use."""
