"""Heuristics and exhaustive searches that need no LP."""
