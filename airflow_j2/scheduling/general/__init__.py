"""The least maximum lateness for any route, duration, release date and downtime.

Start at `optimise`, which runs these in turn. A plan here is an array of each step's end.

- Schedule generation: `list_scheduling` (serial and non-delay), and `unit_time` for one-slot jobs.
- Lower bounds: `bounds` (Jackson's preemptive bound, overload checking), `johnson`, `edge_finding`.
- Improvement: `local_search`, which calls `tabu_search` and `iterated_search`; then `cpsat`.

`annealing` minimises any cost of the jobs' completions, and serves the secondary objectives.
`operations` is the form of a problem that tabu search, annealing and edge finding work on.
"""
