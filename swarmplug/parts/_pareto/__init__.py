"""Swarms for several objectives: dominance, archives and leaders."""
