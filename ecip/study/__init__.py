"""Comparisons and sweeps: what to run, where it runs, how it is stored, and what it shows."""
