"""The local search: simulated annealing on a sequence of jobs for each machine."""
