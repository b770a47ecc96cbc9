"""Turns text into tables of cells, and reads their headings, units and numbers."""
