"""The numbers that steer the packing solver. They change its speed, never what is true.

Tolerances, and limits that guard against overflow or too much memory, stand beside their code. So
do the coefficients of a single formula, such as one that estimates the effort of a move.
"""


class PackingParameters:
    """Efforts count steps, never seconds, so that a seed repeats a run. Each round doubles them."""

    # Which stages run
    lpt_first_jobs = 1000  # with fewer jobs, the first stages end in about the time of LPT
    exhaustive_jobs = 64  # with more jobs, exhaustive search finds nothing before diving does
    preemptive_jobs = 6  # for each machine; with more, the pattern LP is as strong as preempting
    lp_durations = 3000  # with more distinct durations, one solve of the LP takes too long
    first_groups = 100  # of similar durations: few enough for an LP that is solved at once
    portfolio_delay = 0.5  # seconds; most solves end before a second process could help

    # Effort before the LP, which stays below the cost of loading the LP
    quick_completion_steps = 100
    quick_partitioning_steps = 3000

    # Effort in the first round after it, which is low so that no stage holds up the others
    completion_steps = 5000
    partitioning_steps = 10_000
    machine_set_steps = 50_000
    enumerated_runs = 2000
    lp_solves = 400

    # Profiles: listing them must stay cheap, since every bound does it
    profile_steps = 3000
    listed_machines = 64  # with more identical machines, only totals of runs are tested
    listed_quotas = 5000  # of all kinds of machine together, beyond a few for each
    surrogate_quotas = 25  # up to so many quotas, trying them all is quicker than solving an LP

    # Subset sums, in bits shifted
    all_loads_work = 30_000_000  # a few milliseconds, for every load that the jobs can make
    run_loads_work = 100_000_000  # about ten milliseconds, for the loads of one run
    reduction_work = 100_000_000  # the same, for testing whether one job's run is forced
    slack_run_work = 400_000_000  # for one run of minimum bin slack, which cannot be interrupted
    slack_work = 20_000_000_000  # for all of its runs, were none ever filled exactly

    # Local search
    patience = 300  # moves in vain; a good start seldom needs more
    probe_patience = 200  # between two probes of a bisection, which soon tries again
    most_patience = 2000  # before the LP, whose packings are easier to balance
    progress = 12  # gains of less than one part in so many would take too long to end
    movable_jobs = 12  # of each run: enough for an exact split of most pairs
    movable_counted = 3  # the same under max_jobs, where every subset has to be listed
    large_capacity = 20_000  # from here on, one pair of runs seldom splits exactly
    exchanged_jobs = 4  # of each run in a multi-exchange: a pair then has up to 256 ways
    exchanged_pairs = 60  # the ways of so many pairs already multiply to more than can be listed
    exact_fill_jobs = 30  # room for more is filled greedily, which keeps the bitset short

    # Number partitioning
    few_jobs = 7  # bin completion is quicker with so few
    sets_per_step = 100  # NumPy handles about this many while bin completion takes one step
    first_batch = 500  # of sets of jobs: small, since one of the first may do

    # Column generation, diving and enumeration
    new_columns = 40  # in each round: one knapsack table yields many, and each LP solve is dear
    coarse_cells = 1_000_000  # of the first knapsack table; most columns need no finer grid
    fine_cells = 40_000_000  # of the last one, and of a dual bound's, which coarse cells weaken
    refinement = 6  # how much finer each grid is, so that only two lie between those
    triples_per_duration = 4  # more initial columns only slow the first solve
    inherited_columns = 4  # for each duration, from a parent LP: a warm start, yet small
    reused_columns = 6  # the same from the LP of the last profile, which has the same jobs
    kept_lps = 4  # a dive tries up to so many profiles, and the next dive returns to them
    dive_stride = 0.2  # the share of open runs fixed in one step, so that few solves do
    dive_singles = 3, 8  # single runs that a hasty and a careful dive try; each costs an LP
    galloping_ticks = 200  # a bound that has risen further moves well enough by itself
    steps_per_pattern = 30  # for each run that may be listed, so that dead ends cannot stall it

    # Branch and price
    pricing_steps = 300  # cost about as much as one solve of the LP
    priced_runs = 60  # in each round: the table yields many, and each LP solve is dear
    pricing_patience = 10  # steps for each run after the first, which no proof depends on
    misses = 8  # of such runs end the round, since the later candidates are worth less
    item_uses = 2  # of one item in one round's columns, which keeps them diverse
    master_columns = 7  # for each item; with more, a new master is quicker than the old basis
    kept_columns = 3  # for each item, in that new master: a warm start, with room to grow
    spare_rows = 20  # so many pairs can be joined before the master must be built anew
