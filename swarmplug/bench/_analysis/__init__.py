"""Scores, statistics and curves, from stored runs."""
