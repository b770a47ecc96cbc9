"""The time limits of compiling. No value here can make a result wrong."""

POLL_SECONDS = 0.02
"""How often a waiting thread looks at the clock or the cache."""
HEARTBEAT_SECONDS = 1
"""How often a compiler renews its claim on the cache folder."""
STALE_SECONDS = 10
"""The age at which a claim's compiler counts as dead. A busy machine may miss a few heartbeats."""
LONGEST_COMPILATION_SECONDS = 600
"""After this a compiler ends itself. It is far more than the slowest machine should need."""
MOST_COMPILERS = 3
"""How many compilers a program starts for one kernel, in case some are killed."""
