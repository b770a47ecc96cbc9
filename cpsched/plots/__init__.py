"""Pictures. matplotlib is slow to import, so it is imported only when one is drawn."""
