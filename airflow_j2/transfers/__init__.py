"""Operators that move data between the plans and an ERP."""
