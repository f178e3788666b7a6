"""The general path: any machines, routes, durations, links, setups and stops. Start at `path`.

1. `preprocessing` fixes running work and the `frozen_window`.
2. `spare_jobs` sets aside the jobs that only fill idle time.
3. `max_lateness` runs its stages until plan and bound meet.
4. `secondary` chooses among such plans: `deadlines` finds the limits on waiting, `tardy_jobs` and
   `redispatch` bring jobs on time, and `expected_lateness` anneals.

`previous_plan` and `repetition` keep what has not changed where it is.
"""
