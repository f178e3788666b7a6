"""Plans to and from tables."""
