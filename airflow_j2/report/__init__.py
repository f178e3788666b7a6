"""Stored plans to pages and dispatch lists."""
