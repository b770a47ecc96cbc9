"""Limits on an instance, set well above real use, so that absurd input is refused quickly."""

MAX_JOBS = 2_000_000
MAX_MACHINES = 100_000
MAX_DIGITS = 40  # on each side of the decimal point
