"""Defaults that users can change. Kept apart so that a DAG file need not import NumPy."""

MAX_OPERATIONS = 20_000_000
MAX_MACHINES = 100
MAX_ID_LENGTH = 255
TIME_LIMIT = 10.0  # seconds for CP-SAT
