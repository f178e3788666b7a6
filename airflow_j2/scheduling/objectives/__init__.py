"""Secondary objectives. Many plans share the least maximum lateness; these choose among them.

1. No job ends after its *limit*, a deadline of its own (`limits`), plus the user's tolerance.
2. Few tardy jobs, priority by priority (`ranking`), starting from `moore_hodgson`.
3. With durations, the least expected cost of lateness (`expected_lateness`). With one-slot
   operations, tardy jobs end as early as the others' deadlines allow.

`exact_path` meets them by choosing deadlines, with `exact_tardy_jobs` and `slack_table`.
`general_path` tries plans, with `general_tardy_jobs` and `redispatch`. Only objective 1 is proven,
and only on the exact path.

A new objective is a count in `ranking` if it takes strict precedence, or a term in
`expected_lateness` if it is weighed against the others.
"""
