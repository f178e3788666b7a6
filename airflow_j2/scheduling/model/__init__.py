"""The general problem, and the rules that every search and bound shares.

| a rule about | is computed in | and its data is in |
| --- | --- | --- |
| what a step waits for | `decoder.ready_time` | the arcs that `building.build_problem` lays |
| setups | `setup_times.setup_time` | `SetupTimes`, which gives the bounds the least ones |
| stops, closed hours and waits | `working_time` | `Resources` |
| where an operation fits | `decoder.earliest_start`, `decoder.place` | |
| what a plan costs | `objective.step_cost` | `parameters.Prices` |
| which of two plans is better | `objective.rank` | `objectives.ranking` |

Two modules restate the rules on purpose: `check`, so that it finds the decoder's faults, and
`search.cpsat_model`. A new kind of rule therefore also needs a test in `check`, a `Feature`, which
keeps CP-SAT and the bounds away until they support it, and a line in
`exact.optimum.stops_if_exact`.

Functions marked `@kernel` run either compiled or interpreted; `compiled` says how to write one.
"""
