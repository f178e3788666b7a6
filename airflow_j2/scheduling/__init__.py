"""Jobs to a schedule and its bound, on arrays and without I/O. Start at `solver.py`.

The modules here hold the data: `jobs`, `arguments` and `schedule` for the user, and `job_table`,
`resources` and `schedule_arrays` for the pipeline. `check` verifies a schedule. The folders:

- `exact`: Brucker's algorithm and its proof, for one-slot jobs that alternate on two machines;
- `general`: all other shops, stage by stage. It calls on `search` and `bounds`;
- `model`: the problem, the decoder and the evaluator, where each rule has its one place;
- `objectives`: what both paths share of the choice among plans with the least Lmax.

Time is counted in slots from 0. A job's *due date* is the customer's wish, and a *deadline* is a
slot by which an algorithm requires it to end. A *step* is an operation if it is on a machine, and
otherwise a time lag. *Stops* are the slots in which a resource does not work, and *working time*
counts only its other slots. docs/glossary.md has the remaining terms.
"""
