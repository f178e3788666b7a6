"""The general path: any machines, routes, durations, links, setups and stops. Start at `path`.

1. `preprocessing` fixes running work and the `frozen_window`.
2. `spare_jobs` sets aside the jobs that only fill idle time.
3. `max_lateness` runs its stages until plan and bound meet.
4. `deadlines` finds the limits on waiting.
5. `tardy_jobs`, with `redispatch`, brings jobs on time.
6. `expected_lateness` anneals, and `previous_plan` keeps what has not changed.
"""
