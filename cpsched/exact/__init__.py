"""The packing solver, for when all that matters is which jobs share a run.

`stages.py` has the order of its stages, and docs/solver.md explains them.
"""
