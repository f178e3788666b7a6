"""Jobs to a schedule and its bound, on arrays and without I/O. Start at `solver.py`.

The modules here are the shared nouns. The algorithms are in three folders:

- `exact`: Brucker's algorithm and its proof, for one-slot jobs that alternate;
- `general`: dispatch, search and bounds, for all other jobs;
- `waiting`: who waits, among the plans that share the least maximum lateness.

Time is counted in slots from 0. A job's *due* slot is the customer's wish; a *deadline* is a slot
by which we require it to end.
"""
