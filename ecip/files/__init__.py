"""Instances, plans and ledgers, read and stored."""
