"""The approximation algorithms, which include H and its parts, and their guarantees."""
