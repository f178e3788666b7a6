"""The shop's settings, and clock time to slots and back."""
