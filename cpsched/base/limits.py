"""Limits set well above real use, so that absurd input is refused quickly."""

MAX_JOBS = 2_000_000
MAX_RUNS = 2_000_000  # of one machine, where preemptions or the clock add to those of the jobs
MAX_MACHINES = 100_000
MAX_DIGITS = 40  # on each side of the decimal point
MAX_TICK_DIGITS = 100  # of a time in ticks: with the 61 speeds from 0.70 to 1.30, one unit has 54
MAX_NAME_LENGTH = 1000
MAX_TICKS = 10**12  # in a CP-SAT model
# From about 10**9, OR-Tools 9.15's presolve drops solutions and then proves wrong optima.
MAX_PRESOLVED = 10**7
# Beyond this, CP-SAT's word is no proof. docs/cp-sat.md has the campaign that it comes from.
MAX_TRUSTED = 10**8
EXACT_IN_A_FLOAT = 2**50  # CP-SAT reports its bounds as floats

MAX_FILE_BYTES = 256 * 2**20  # also for an xlsx file once unpacked
MAX_CELLS = 25_000_000  # of a table, or values of a JSON document
MAX_NESTING = 100
MAX_XLSX_EVENTS = 500_000  # so that the sheet, unpacked, can be read again

UNLIMITED = 10**120
"""Stands for "no limit" where a whole number is needed. The limits above keep times below it."""
