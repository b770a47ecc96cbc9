"""Reads job lists and files of bare numbers, and makes instances of them."""
