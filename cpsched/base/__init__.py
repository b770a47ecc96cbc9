"""General tools that know nothing of scheduling: numbers, dates, text, files and time limits."""
