"""Engines, transactions, parameter binding and streaming reads. Knows nothing of plans."""
