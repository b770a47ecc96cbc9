"""What was tuned in the plug-in. No value here can make a result wrong."""


class Parameters:
    literal_size = 2000  # literals prove sooner, but run numbers start far sooner beyond this
    proposing_share = 0.85  # of the time: annealing is best at its end, and CP-SAT must adopt that
    few_jobs = 40  # up to here, the whole model gets more effort than its neighbourhoods
    neighbourhood_effort = 0.1  # many small searches gain more than a few thorough ones
    neighbourhood_jobs = 4, 10, 60  # least, first and most; fewer rarely gain, more rarely finish
    sliding_jobs = 120  # that may move in time behind a neighbourhood, before it gets slow
