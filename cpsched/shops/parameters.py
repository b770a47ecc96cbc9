"""What was tuned in the shop solver's stages. No value here can make a result wrong."""


class Parameters:
    """A size counts pairs of a job and a run. An effort is in CP-SAT's deterministic seconds."""

    # The rounds. The first two efforts double with each.
    first_search = 0.1  # seconds of work: enough for a small shop
    first_bound = 0.3  # more, since the other cores search meanwhile
    bound_slice = 0.1  # between which the bound learns of their plans
    tiny_jobs = 15  # up to here, a proof is tried before Numba is loaded
    provable_jobs = 40  # up to here, CP-SAT gets its turn in every round
    late_round = 7  # and with more from this one on, when the search has little left to gain
    # Dispatching: the jobs among which a run may be filled
    lookahead = 8  # few, so that urgent jobs stay first
    makespan_lookahead = 100  # no job is urgent, and full runs are what counts
    # The whole model and the other proofs
    largest_model = 50_000  # that the method intervals takes, as on the bare problem
    full_effort_jobs = 10  # with more, a proof is less likely and the search has more to gain
    provable_size = 2500  # beyond these three, CP-SAT only takes time from the other stages
    provable_runs = 100
    provable_arcs = 20_000
    first_subsets = 2**23  # sets × machines in the first round: about a second
    most_subsets = 2**24  # about 400 MB
    packed_subsets = 2**20  # to find the heaviest runs: half a second
    crew_orders = 4  # closed one by one; with more, one search of them all is quicker
    loaded_shifts = 12  # on a machine; each costs a literal for each job
    lean_variables = 1500  # beyond, presolve's dearer steps cost more than they gain
