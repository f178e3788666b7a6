"""What both paths share of the secondary objectives, which choose among plans of the least Lmax.

- `limits`: no job ends after a deadline of its own, plus the user's tolerance.
- `ranking`: few tardy jobs, priority by priority.
- `moore_hodgson`: which jobs to give up.
"""
