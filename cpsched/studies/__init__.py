"""Experiments on H's ratio: seeded families, studies of many instances, and worst-case search."""
