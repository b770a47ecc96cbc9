"""What was tuned in the Lagrangian bound. No value here can make a bound wrong."""


class LagrangianParameters:
    # Beyond these, building the network takes longer than most solves may.
    most_jobs = 2000
    most_machines = 200
    most_pairs = 40_000  # of a job and a machine
    # What is relaxed further to keep the network small
    network_size = 360_000_000  # about 500 MB; a third with setups, where the bound gains less
    coarse_size_per_job = 2_000_000  # where cells must be coarse anyway, more would gain little
    most_spans = 2000  # open spans; after these, a machine counts as always open
    most_windows = 1_000_000  # spans × jobs × machines; with more, jobs may be preempted
    most_families = 128  # with more, setups are dropped
    # The first multipliers need only be near, so their problem is coarse.
    even_slots = 48  # for each bank
    jump_slots = 16  # more where time jumps, as over a night
    flow_entries = 250_000  # kinds × slots
    flow_rounds = 240
    hot, cold, momentum = 0.05, 5e-6, 0.8  # a blurred flow settles soon, and a sharp one is closer
    # The dual
    dilation = 4  # by how much the r-algorithm shrinks space across a ridge
    first_step, longer_step, shorter_step = 0.1, 1.3, 0.97  # so that a line search takes about two
    most_kinds = 1000  # a step costs their square, so with more the first multipliers are kept
    stalled = 0.02  # of the gap: an ascent that gains less in a while is over
    narrower = 0.6  # a gap that has shrunk to this share makes it worth pruning again
    slow_pass = 0.0015  # seconds, from which on the ascent works on a core of the network
    core_share = 12  # an arc is in the core if it adds at most this many jobs' share of the gap
    passes_per_check = 150  # passes on the core between two on the whole network
    # Beyond these, the arc-time network takes too much memory or time.
    arc_time_nodes = 8_000_000  # before the unused ones go
    arc_time_trials = 100_000_000
    arc_time_bundles = 1_000_000
    # Branch and bound
    enumerated_arcs = 1_000_000  # the most arcs, since each is listed on its own, not in a bundle
    enumeration_steps = 1e6, 1e8  # at first, and as it nears a proof
    provable_jobs = 100  # up to here a proof is in reach, and CP-SAT would only take its time
    provable_on_one = 300  # the same for a single machine
