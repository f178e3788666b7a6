"""Jobs to a schedule and its bound, on arrays and without I/O. Start at `solver.py`.

The modules here hold the data: `jobs` and `schedule` for the user, `job_table`, `resources` and
`schedule_arrays` for the pipeline, and `problem` for the algorithms, which are in three folders:

- `exact`: Brucker's algorithm and its proof, for one-slot jobs that alternate;
- `general`: dispatching, local search and lower bounds for Lmax, for all other jobs;
- `objectives`: the secondary objectives, which choose among plans of the least Lmax.

Time is counted in slots from 0. A job's *due date* is the customer's wish, and a *deadline* is a
slot by which an algorithm requires it to end. A *step* is an operation if it is on a machine, and
otherwise a time lag. *Stops* are the slots in which a resource does not work, and *working time*
counts only its other slots. docs/glossary.md has the remaining terms.
"""
