"""Secondary objectives. Many plans share the least maximum lateness; these choose among them.

1. No job ends after its limit (`limits`), plus the user's tolerance.
2. Few tardy jobs, priority by priority (`ranking`), starting from `moore_hodgson`.
3. With durations, the least expected cost of lateness (`expected_lateness`). With one-slot
   operations, tardy jobs end as early as the others' deadlines allow (`pull_forward`).

`exact_path` meets them by choosing deadlines, and `general_path` by trying plans. Only the first
is proven, and only on the exact path. A new objective is a count in `ranking` if it takes strict
precedence, or a term in `expected_lateness` if it is weighed against the others.
"""
