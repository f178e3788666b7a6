"""Lower bounds on the maximum lateness. Each solves a relaxation, or refutes a trial lateness.

Each module's `SUPPORTS` lists the features for which its argument holds, and it is not used on a
problem with any other. So a rule that has a `Feature` cannot make an old bound false. The exact
path has a gate of its own, `exact.optimum.stops_if_exact`.
"""
