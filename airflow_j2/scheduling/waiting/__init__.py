"""Who waits. Many plans share the least maximum lateness; these goals choose among them, in turn.

1. No job waits past its limit (`limits`).
2. Jobs are on time, priority by priority (`goals`). Of urgent jobs as many as can be; of the others
   first those that were on time before, and then as many as can be.
3. The late jobs end as early as the others' deadlines allow.

`exact_path` meets them by choosing deadlines, and `general_path` by trying plans. Only the first
goal is proven, and only on the exact path. The others are met by rules that come close.
"""
