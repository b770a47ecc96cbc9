"""Heuristic and exact search for better plans."""
