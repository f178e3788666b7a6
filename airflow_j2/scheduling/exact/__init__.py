"""The exact path: J2|p=1|Lmax, solved with a proof. Start at `path`.

It takes jobs whose one-slot operations alternate between the machines, if all jobs are released
together and neither machine is down without the other. A *label* here is Brucker's word for an
operation due date. The path is closed to new features.
"""
