"""What was tuned in the shop solver's stages. No value here can make a result wrong."""


class Parameters:
    """The constants of the stages and the proofs.

    A size counts pairs of a job and a run. An effort is in CP-SAT's deterministic seconds.
    """

    # The rounds. `first_search` and `first_bound` double with each.
    first_search = 0.1  # seconds of work: enough for a small shop
    first_bound = 0.3  # seconds for the Lagrangian bound: more, as other cores search meanwhile
    bound_slice = 0.1  # seconds after which the bound learns of the search's plans
    weak_bound_round = 2  # from here on, a bound below half the value gets only...
    weak_bound_share = 0.03  # ...this share of its time
    tiny_jobs = 15  # up to here, a proof is tried before Numba is loaded
    provable_jobs = 40  # up to here, CP-SAT gets its turn in every round
    late_round = 7  # with more jobs, it waits for this round, when the search has settled
    steady_search = 4e-4  # seconds of work for each pair of jobs, with a move cost: three coolings
    # Dispatching: among how many of the most urgent jobs it looks for one that fills a run
    lookahead = 8  # few, so that urgent jobs stay first
    makespan_lookahead = 100  # no job is urgent, and full runs are what counts
    # The bottlenecks of the quick bounds, which take some hundredths of a second beyond the first
    bottleneck_steps = 20_000  # jobs in all groups of machines together
    machine_steps = 100  # a group's machine takes as long as so many jobs
    tardy_steps = 100_000  # groups × jobs for a sum, where each group looks at every job
    busy_share = 0.9  # of the shop's mean load: a group with less is no bottleneck for a sum
    tried_heads = 6  # in each group, since shifts and runs make the best one hard to tell
    # Packing the jobs' wear, and balancing the machines' times over its runs
    wear_stages = 4  # of the packing solver between two plans; the first so many need no LP
    wear_turns = 6  # of those in a round, where the packing gives plans: enough for the LP's stages
    exchanged_jobs = 8  # of two runs, whose every split is tried
    aimed_exchanges = 0.7  # aim at a late machine or an overfull run; the others make room
    descent_patience = 100  # exchanges in vain, after which overfilling runs gains more
    squeeze_patience = 1000  # the same with overfilling, which doubles with each round
    squeeze_parts = 16  # each squeeze aims to close one such part of the gap
    overfill = 0.2  # of the mean job's wear: splits that overfill more are seldom the best
    wear_weight = 2  # how much worse a mean job's wear too many is than its time, at first
    weight_growth = 0.03  # slow, since quick growth makes the search forget what was good
    # The whole model and the other proofs
    largest_model = 50_000  # the size that the method intervals accepts, as on the bare problem
    full_effort_jobs = 10  # with more, a proof is less likely and the search has more to gain
    provable_size = 2500  # beyond these three, CP-SAT only takes time from the other stages
    provable_runs = 100
    provable_arcs = 20_000
    first_subsets = 2**23  # sets × machines in the first round: about a second
    most_subsets = 2**24  # about 400 MB
    packed_subsets = 2**20  # the most sets for `heaviest_runs`: half a second
    crew_orders = 4  # the crew's orders searched one by one; for more, one search is quicker
    loaded_shifts = 12  # the most on a machine that get a knapsack, at a literal for each job
    lean_variables = 1500  # beyond, presolve's dearer steps cost more than they gain
    # A job shop's makespan, for which CP-SAT runs beside the search. A choice is a job's machine.
    job_shop_round = 2  # its first round: by then the search's plan is a good hint
    job_shop_choices = 600  # with more, CP-SAT neither proves nor improves much
    full_effort_choices = 200  # with more, its effort falls in proportion
    first_job_shop_proof = 0.012  # takes about as long as `first_search`, and doubles likewise
    refutation_share = 0.125  # of that effort, for each attempt to halve the gap from below
