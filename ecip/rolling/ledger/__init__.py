"""Rolling periods in a ledger. Nothing else in this model knows its entries."""
