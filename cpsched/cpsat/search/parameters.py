"""What was tuned in the plug-in's search. No value here can make a result wrong."""


class Parameters:
    """Efforts count CP-SAT's deterministic seconds, and work counts as in `Budget`."""

    few_jobs = 40
    """Up to here, CP-SAT has a fair chance to settle the whole model."""
    proposing_time = 0.85
    """Of the limits, the shop solver's. It is best at its end, and CP-SAT must still adopt that."""
    proposing_shares = 0.05, 15
    """Its work for each unit of the neighbourhoods': as a rule, and while its plans may suit."""
    dispatching_share = 0.1
    """The same for variations of the best dispatching rule."""
    whole_shares = 0.2, 1
    """The same for the whole model: as a rule, and if it is small or has no solution yet."""
    first_whole_effort = 0.5
    """The work of the first search of the whole model. It doubles."""
    work_of_loading = 2e-3
    """For each variable, how long that search waits, since even its presolve takes seconds."""

    candidates = 4
    """The most jobs that are placed on trial for a machine. The estimates are mostly right."""
    scanned_jobs = 300
    """Beyond so many ready jobs, only a sample of as many more is considered for a machine."""
    urgency = 3
    """A job is urgent if it must start within this many of the longest job's lengths."""
    tries_to_place = 10
    """The most start times to try for a job. They grow apart until they cover many jobs' time."""
    probes = 8_000
    """The pairs of a job and a start whose cost is probed, in about a third of a second."""
    moments = 400
    """The starts that are probed for a few jobs, to find those at which costs are alike."""
    cost_levels = 4
    """The levels of cost by which those starts are told apart."""
    shortlist = 12
    """For a rule by regret. Without one, a job that could wait fills each run's last ticks."""
    leads = 0.5, 2
    """By so many mean lengths, a job whose cost falls at first may precede its cheapest start."""
    softness = 0.01
    """Of the mean cost, the difference below which a job does not tell two moments apart."""
    rent_rounds = 40
    """The rounds in which the moments' rents are found."""

    completion_effort = 0.3
    """CP-SAT's deterministic seconds to find the user's variables under a timetable."""
    repair_conflicts = 2000
    """For the times under a timetable's order."""
    conflicts = 150
    """For a neighbourhood. Many small searches gain more than a few thorough ones."""
    conflict_growth = 1.2
    """The factor on them after a sweep that gained nothing."""
    neighbourhood_jobs = 6, 10, 60
    """The least, first and most that are freed. Fewer rarely gain, and more rarely finish."""
    batch_jobs = 4
    """The most consecutive jobs of a run that are freed as one, so that other runs take part."""
    sliding_jobs = 25, 100
    """The jobs that may move in time behind a window of a sweep, and behind a random choice."""
    first_sweep = 20
    """The jobs that the first sweep covers, where only a sweep's end can gain."""
    sweep_growth = 15
    """The factor on them for each next sweep."""
    stride = 0.7
    """The share of its width by which a window moves on."""
    random_share = 0.3
    """The random neighbourhoods for each window of a sweep."""
    stray_shares = 0, 0.5
    """The shares of a random neighbourhood that may be single jobs from anywhere."""
    cost_weight = 20
    """That of the cost in a neighbourhood's objective."""
    frontier_weights = 1, 3
    """The least and most of a machine's frontier. They are drawn, to cross a plateau."""
