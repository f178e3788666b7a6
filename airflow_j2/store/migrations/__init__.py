"""Alembic scripts. A released revision is never edited."""
