"""The numbers that steer the search. They change its speed, never what is true.

Tolerances, and limits that guard against overflow or too much memory, stand beside their code.
"""


class PackingParameters:
    """Efforts count steps, never seconds, so that a seed repeats a run. Each round doubles them."""

    # Which stages run
    lpt_first_jobs = 1000  # with fewer, the first stages end in about the time of LPT
    exhaustive_jobs = 64  # beyond, exhaustive search finds nothing before diving does
    preemptive_jobs = 6  # for each machine; with more, the LP of runs is as strong
    lp_durations = 3000  # distinct ones; beyond, one solve of the LP takes too long
    first_groups = 100  # of similar durations: few enough for an LP that is solved at once
    portfolio_delay = 0.5  # seconds; most solves end before a new process could help

    # Effort before the LP, and in the first round after it
    quick_completion_steps = 100  # these two stay below the cost of loading the LP
    quick_partitioning_steps = 3000
    completion_steps = 5000  # these five are low, so that no stage holds up the others
    partitioning_steps = 10_000
    machine_set_steps = 50_000
    enumerated_runs = 2000
    lp_solves = 400
    profile_steps = 3000  # listing profiles must stay cheap, since every bound does it

    # Local search
    patience = 300  # moves in vain; a good start seldom needs more
    probe_patience = 200  # between two probes of a bisection, which soon tries again
    most_patience = 2000  # before the LP, whose packings are easier to balance
    progress = 12  # gains of less than one part in so many would take too long to end
    movable_jobs = 12  # of each run: enough for an exact split of most pairs
    large_capacity = 20_000  # from here on, one pair of runs seldom splits exactly
    exact_fill_jobs = 30  # room for more is filled greedily, which keeps the bitset short

    # Column generation and diving
    columns_per_round = 40  # one knapsack table yields many, and each solve of the LP is dear
    coarse_cells = 1_000_000  # the first grid; most columns need no finer one
    triples_per_duration = 4  # more initial columns only slow the first solve
    inherited_columns = 4  # for each duration, from a parent LP: a warm start, yet small
    dive_stride = 0.2  # the share of open runs fixed in one step, so that few solves do
    galloping_ticks = 200  # a bound that has risen further moves well enough by itself

    # Branch and price
    pricing_steps = 300  # cost about as much as one solve of the LP
    item_uses = 2  # of one item in one round's columns, which keeps them diverse
    master_columns = 7  # for each item; beyond, a new model is quicker than the old basis
