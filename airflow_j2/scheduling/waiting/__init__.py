"""Who waits. Many plans share the least maximum lateness; these goals choose among them, in turn.

1. No job waits past its limit (`limits`).
2. Jobs are on time: by priority, then those that were so before, then as many as can be (`goals`).
3. The late jobs end as early as the others' deadlines allow.

`exact_path` meets them by choosing deadlines, and `general_path` by trying plans.
"""
