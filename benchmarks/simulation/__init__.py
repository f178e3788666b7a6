"""Shops with uncertain durations and breakdowns, planned again each night. Times are slots."""
