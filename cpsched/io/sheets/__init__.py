"""Reads a sheet of an xlsx, xls or ods file as a table."""
