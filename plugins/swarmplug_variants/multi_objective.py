"""Swarms for several objectives."""
