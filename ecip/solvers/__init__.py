"""Plugins only: one solver a file. The contract is in `search`."""
