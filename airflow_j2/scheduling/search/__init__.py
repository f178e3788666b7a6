"""Ways to make a plan, and to improve one. All but CP-SAT get their times from `model`.

- `dispatching`: the non-delay scheme, with a rule that may keep families together.
- `tabu_search`: the maximum lateness, on the blocks of a critical path.
- `annealing` with its `moves`: any objective, and the choice of machines.
- `iterated_search`: double justification, which moves whole jobs far.
- `local_search`: which of those suits a problem, and `windows` of a plan that is too long for them.
- `cpsat`: OR-Tools, if it is installed.
"""
