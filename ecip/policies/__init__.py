"""Plugins only: one policy a file. The contracts are in `steady` and `rolling`."""
