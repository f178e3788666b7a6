"""Jobs to a schedule, its bound and its check. No I/O, and all times are slots."""
