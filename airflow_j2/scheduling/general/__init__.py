"""The least maximum lateness for any route, duration, release date and downtime.

Start at `optimise`, which runs these in turn. A plan here is an array of each step's end.

- Schedule generation: `list_scheduling`, with its quicker cases `non_delay` and `unit_time`.
- Lower bounds: `bounds` (with `jackson`), `johnson` and `edge_finding`.
- Improvement: `local_search`, which calls `tabu_search` and `iterated_search`; then `cpsat`.

`annealing` minimises any cost of the jobs' completions, and serves the secondary objectives.
"""
