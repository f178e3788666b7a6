"""The general problem, and the rules that every search and bound shares.

| a rule about | has its one place in |
| --- | --- |
| what a step waits for | `decoder.ready_time`, over the arcs that `building` lays |
| setups | `setup_times.setup_time` |
| stops, closed hours and waits | `working_time` |
| where an operation fits, and on which machine | `decoder.earliest_start` and `decoder.place` |
| what a plan costs, and which of two is better | `objective.step_cost` and `objective.rank` |

Functions marked `@kernel` run either compiled or interpreted; `compiled` says how to write one.
"""
