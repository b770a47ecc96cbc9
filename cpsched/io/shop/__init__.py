"""Reads a shop's rules as planners type them: in flags, and in tables of machines and setups."""
