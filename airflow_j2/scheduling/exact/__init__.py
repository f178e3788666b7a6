"""The proven class: one-slot jobs that alternate, all ready together, stopped only together."""
